"""Scenarios: from beliefs about rivals, or from a history.

`forecast.py` is all that the layers above know of them, and `choice.py` picks one for a case.
"""
