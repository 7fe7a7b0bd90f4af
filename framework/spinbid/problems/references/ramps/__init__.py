"""This package finds a good day under ramps, where profit need not be concave in the output.

runs     the best chain of runs and stops
lattice  the best corridors among given ones, and then among ever nearer ones
lines    the corridors and the lines in them, improved in turn
"""
