"""Offers, residual demand, clearing and settlement. Start at `settlement.py`."""
