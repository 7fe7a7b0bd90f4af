"""This package finds the reference for reserve products. Start at `search.py`.

awards             the best mix of markets at each scenario's prices
commitment         the best schedule and corridors, if each scenario could have that mix
offers             steps that come near to it, under either order of clearing
opportunity_costs  what a slice of MW asks in a market that clears before others
"""
