"""Budgeted searches and the solvers that run them. Nothing here knows of electricity."""
