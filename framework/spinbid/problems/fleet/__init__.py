"""This package states the day of several units that bid as one company. Start at `problem.py`.

A day's bids are an array of periods × units × `market.rows`, with NaN where a unit is off.
docs/method/fleets.md gives the rules.
"""
