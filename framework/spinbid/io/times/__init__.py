"""This package reads all times. Series, histories and offers take their periods from a Timetable.

parsing    parses one cell as a date and a time
joining    joins a workbook's sheets into one table through time
stamps     turns a table's columns of times into a stamp (timestamp) for each row
  columns    finds those columns
  titles     tells what a title says of its column
  numbering  reads periods that have numbers or codes
months     stamps a table with a row a month
timetable  lays stamps out as local days of periods, and asks where they leave something open
  lengths    finds how long each day's periods are
  endings    guesses whether stamps begin or end their periods
  clocks     finds when the clock changes
series     picks a timetable's rows, with no gap
starts     records when each period of a plan or a series begins
lookup     finds the rows of a dated column that hold in given periods
undated    orders the rows of a series that has no times
zero_days  warns of days that hold nothing but zeros
repeats    finds the column that tells several series apart
auctions   finds the periods of tables with many rows to each
"""
