"""This package clears our offers and settles them. Start at `settlement.py`.

residual_demand/  the demand that the rivals leave to us at each price
clearing/         the rule by which our offers meet that demand
kernels/          fast paths for searches, which the tests hold to the settlement
"""
