"""This package finds a good day under ramps, where profit need not be concave in the output.

`lines` takes its corridors from a `lattice`, which searches them by the chain of `runs`.
"""
