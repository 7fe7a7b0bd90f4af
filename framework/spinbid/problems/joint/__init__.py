"""This package states a whole day as one problem. docs/method/ramps.md gives the rules.

`unit` decodes a solver's genes to targets, and `repair` moves those within the `limits`. The
corridors then get `known_price_bids`, or `supply_function_bids` on `safe_lines`.
"""
