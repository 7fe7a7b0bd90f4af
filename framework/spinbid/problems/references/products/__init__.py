"""This package finds the reference for reserve products and storage. Start at `search.py`.

commitment         the best schedules, if each scenario could have its best mix of markets
thermal_rows       a thermal unit in that MILP
storage_rows       a store in that MILP
arbitrage          a quicker way, for a store that sells energy alone
midnight           the level that a store should leave for tomorrow
awards             a thermal unit's best mix at each scenario's prices
offers             steps that come near to it, under either order of clearing
opportunity_costs  what a slice of MW asks in a market that clears before others
"""
