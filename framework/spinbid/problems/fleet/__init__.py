"""This package states the day of several units that bid as one company.

A day's bids are an array of periods × units × `market.rows`, with NaN where a unit is off.
docs/method/fleets.md gives the rules.

units        each unit's limits and search ranges
periods      what the units' bids earn together in one period
period_bids  one period's bids, as a search
problem      the whole day, as a search
"""
