"""The one reader of tables, from a file's bytes to its columns. Start at `table.py`."""
