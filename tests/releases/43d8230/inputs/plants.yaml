history: {format: prices, path: prices.csv, window: 3}
units:
  - {name: coal, cost: {fixed: 200, linear: 35}, min_output: 40, capacity: 100, self_schedule_minimum: true}
  - {name: gas, cost: {linear: 52}, min_output: 10, capacity: 50, self_schedule_minimum: true}
