"""This package holds a price-taker's assets, which join the search for steps.

asset           what all assets share: their markets, their products and their interface
thermal         a unit that only generates
storage         a unit that charges too
storage_repair  from any targets to a schedule that a store can deliver
storage_genes   a store's variables in a search
periods         what days of offers earn
"""
