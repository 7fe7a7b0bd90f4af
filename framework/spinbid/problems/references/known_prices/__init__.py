"""This package finds one unit's exact day at known prices, by dynamic programming.

concave         concave functions, held as the graph of their slope
value_function  the recursion from one period to the next, over real outputs
runs            the best chain of runs and stops
lots            the same with its outputs on the exchange's lot
"""
