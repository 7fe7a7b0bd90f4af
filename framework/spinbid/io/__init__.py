"""Bytes to plain values and back: YAML, tables, times and output folders."""
