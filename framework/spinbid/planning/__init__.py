"""This package leads from a config to a day's plan. Start at `planner.py`.

planner           choose the route, search or read the bids, and finish the plan
assessment        the one function that builds a `Plan`
routes/           each way to plan: its problem, its search, its reference and its settlement
curves/           what becomes of lines and steps: their settlement, step offers and rebid
block_settlement  what becomes of block orders
cost_steps        steps at marginal cost, as a yardstick for lines
accounts          the split of a profit into revenue and costs
outcome           what a day's bids come to, by period and unit
posed, solutions  one search as an object for users, and `solve`
portfolio         the company's units, in the order in which they are planned
unit_day, fleet   the problems of one unit, and of several together
"""
