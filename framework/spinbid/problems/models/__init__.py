"""These two models value one period's bid: the paper's at its mean, and ours by scenario."""
