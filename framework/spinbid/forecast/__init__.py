"""This package makes scenarios from beliefs about rivals, from a history or from known prices.

`forecast.py` is all that the layers above know of them, and `choice.py` picks one for a case.
"""
