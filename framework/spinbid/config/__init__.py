"""This package turns a run's files and overrides into a checked config."""
