"""This package reads all tables, from a file's bytes to its columns. Start at `table.py`."""
