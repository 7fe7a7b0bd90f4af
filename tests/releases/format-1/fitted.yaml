# Fitted to 2 auctions, 1 a day, from 2024-03-13 to 2024-03-14.
# Left out as ours: us.
# 1 of 1 fits have periods with fewer than 10 offers. Those take the belief of all periods together.
format: 1
rivals:
  - name: north
    energy:
      intercept: {mean: 1.725, std: 0.106066}
      slope: {mean: 0.005875, std: 0.000176777}
      correlation: 1
      max: 800
# Written by spinbid, which replaces this file only while it is unedited: 601a2503cee2
