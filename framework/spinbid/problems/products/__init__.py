"""This package adds reserve products to the search for steps, whose problem stays the same.

units    a unit with its products, and the prices of their markets
periods  what days of offers earn
"""
