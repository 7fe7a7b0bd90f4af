"""This package states a day of step offers as one search. Start at `problem.py`.

genes   the variables of thermal units, and the steps that they stand for
rules   what the exchange allows, and how any steps are made to keep that
units   one unit's limits, and the rows that its steps make
"""
