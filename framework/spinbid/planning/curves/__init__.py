"""This package settles supply functions, for one unit and for a fleet alike.

clearing      one period's offers in the market; the only part with a fast path for one unit
day_market    those periods together, with the portfolio's units
settlement    a day of lines, period by period
rounding      bids without the noise in their last digits
step_cutting  a line as the steps that an exchange accepts
step_offers   what those steps earn, in the scenarios and on the day itself
rebid         reserve bids, once energy has cleared
"""
