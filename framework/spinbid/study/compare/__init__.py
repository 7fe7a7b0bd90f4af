"""Rank solvers. `runner` does the trials that `config` lists, and `summary` adds them up."""
