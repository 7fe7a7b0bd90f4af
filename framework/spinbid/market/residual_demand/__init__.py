"""This package builds the demand that the rivals leave to us. Start at `curves.py`."""
