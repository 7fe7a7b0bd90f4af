"""This package reads an exchange's past auctions, which take the place of beliefs about rivals.

history      holds the records that all formats are read into
formats      defines a format; plugins offer them, and `builtin` is spinbid's own such plugin
reading      turns a case's keys into a history, with the user's forecast
needs        says which days a command needs
folders      reads just the files of those days
date_ranges  finds a file's days without parsing it
read_cache   keeps what a command has read already
by_day       builds a history from a plain list of periods for each day
"""
