"""The one owner of time. Series, histories and offers all take their periods from a Timetable.

spelling   one cell, as a date and a time
joining    a workbook's sheets, as one table through time
stamps     a table's columns of times, as a stamp for each row
  columns    which columns those are
  titles     what a title says of its column
  numbering  periods that have numbers or codes
timetable  stamps, as local days of periods; it asks where they leave something open
  lengths    how long each day's periods are
  endings    whether stamps begin or end their periods
  clocks     when the clock changes
series     a timetable's rows, with no gap
starts     when each period of a plan or a series begins
lookup     the rows of a dated column that hold in given periods
undated    the rows of a series that has no times
zero_days  days that hold nothing but zeros
repeats    the column that tells several series apart
auctions   a timetable's periods, for tables with many rows to each
"""
