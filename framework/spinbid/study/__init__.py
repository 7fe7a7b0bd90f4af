"""This package makes many runs at once: comparisons, checks, sweeps, frontiers and back-tests."""
