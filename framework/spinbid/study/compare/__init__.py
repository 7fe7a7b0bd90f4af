"""Rank solvers. `runner` runs the trials that `settings` asks for, and `summary` adds them up."""
