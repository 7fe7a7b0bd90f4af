"""This package clears our offers against the residual demand. Start at `lines.py`."""
