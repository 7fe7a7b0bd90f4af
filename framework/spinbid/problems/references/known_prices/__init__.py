"""Dynamic programming finds one unit's exact day at known prices. Start at `runs.py`."""
