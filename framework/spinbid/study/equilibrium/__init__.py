"""Let every supplier bid for its own profit, by best responses in turn.

markets    each period's suppliers, from the case
iteration  the rounds of best responses in one period, and their verdict
runner     the config, all periods, and the result
"""
