"""The one owner of time. Series, histories and offers all take their periods from a Timetable.

spelling   one cell, as a date and a time
stamps     a table's columns of times, as a stamp for each row
timetable  stamps, as local days of periods; it asks where they leave something open
  lengths    how long each day's periods are
  endings    whether stamps begin or end their periods
  clocks     when the clock changes
series     a timetable's rows, with no gap
auctions   a timetable's periods, for tables with many rows to each
"""
