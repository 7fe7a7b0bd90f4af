"""This package finds the reference for step offers. Start at `search.py`.

price_takers  a price-taker's best corridors, and the bound that proves them
responses     one unit's best day
offers        one unit's best offers in one period
rising_curve  the dynamic programme over prices and quantities
candidates    the prices and quantities that it chooses among
step_values   what each candidate step earns
trials        clearing the offers that those values come from
"""
