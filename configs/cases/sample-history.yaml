# A mid-merit unit on three made-up weeks of energy and reserve curves, with some negative prices.
format: 1
history: {format: sample, other_days: 0.2}
reserve_utilisation: 0.1
unit:
  cost: {fixed: 1500, linear: 34, quadratic: 0.012}
  min_output: 150
  capacity: 400
  max_reserve: 80
  min_up: 4
  min_down: 3
  self_schedule_minimum: true
  startup: {fixed: 6000}
  initial: {running: true, hours: 24}
