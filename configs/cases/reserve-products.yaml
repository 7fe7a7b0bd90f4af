# A gas plant that sells energy and three reserve products together, on made-up prices.
format: 1
history: {format: sample-prices, forecaster: recent}
products:
  - {name: REGUP, direction: up, history: {column: REGUP}, utilisation: 0.1}
  - {name: RRS, direction: up, history: {column: RRS}}
  - {name: REGDN, direction: down, history: {column: REGDN}, utilisation: 0.1}
clearing: joint
unit:
  fuel: {price: 3.5, no_load: 200, heat_rate: 6.5}
  cost: {linear: 3}
  min_output: 120
  capacity: 300
  max_reserve: 90
  products: {REGUP: 30, RRS: 75, REGDN: 40}
  self_schedule_minimum: true
  min_up: 4
  min_down: 4
  startup: {fixed: 3000}
  initial: {running: false, hours: 12}
