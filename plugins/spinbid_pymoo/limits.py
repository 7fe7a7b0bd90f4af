"""This module holds the limit that the named solvers and the catalogue share."""

MAX_POPULATION = 10_000  # pymoo holds the distances between all pairs, which is then 800 MB
