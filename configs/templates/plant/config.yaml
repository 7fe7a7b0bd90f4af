# How to plan. Each day, once the history has the prices of the last plan's day:
#   spinbid settle yesterday
#   spinbid plan config.yaml after=yesterday --out today
format: 1
case: case.yaml

offers:
  kind: steps     # plan the steps that are submitted
  max_steps: 10
  tick: 0.01
  lot: 0.1
  floor: -500     # the lowest price that the exchange allows
  # exchange: nordpool   # or jepx or ercot, in place of the four keys above
