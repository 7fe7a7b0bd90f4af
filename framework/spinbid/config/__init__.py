"""A run's settings: from files and overrides to a checked config."""
