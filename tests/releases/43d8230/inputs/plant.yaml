history: {format: prices, path: prices.csv, window: 3}
unit:
  cost: {fixed: 200, linear: 35}
  min_output: 40
  capacity: 100
  self_schedule_minimum: true
  startup: {fixed: 900}
