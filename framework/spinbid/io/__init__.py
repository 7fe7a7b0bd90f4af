"""This package turns bytes into plain values and back: YAML, tables, times and output files."""
