"""An exchange's past auctions, in place of beliefs about rivals.

history   what all formats come to
formats   what a format is; plugins offer them, and `builtin` is spinbid's own such plugin
reading   from a case's keys to a history, with the user's forecast
needs     the days that a command needs, and `folders` reads just their files, by their `outlines`
shelf     what a command has read already
by_day    from a plain list of periods for each day to a history
"""
