"""This package finds a fleet's reference. Start at `search.py`.

It first solves a `milp` for the best `outputs` at the `price_curves`. Where that proves nothing,
`best_responses` and `local_search` improve on it and on the `stand_alone` plans. Each of the
`tight_periods` also gets an `evolution` from `pushing` bids, and `choices` joins the results.
"""
