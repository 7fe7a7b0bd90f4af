"""Bytes to plain values and back. Nothing here knows what the values mean."""
