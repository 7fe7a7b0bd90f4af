# A plant with ramps, on twelve made-up weeks of prices with a forecast, to try block orders on.
format: 1
history: {format: sample-prices, window: 56}
unit:
  cost:
    fixed: 1200
    segments: [{up_to: 250, marginal: 32}, {up_to: 400, marginal: 41}]
  min_output: 150
  capacity: 400
  min_up: 4
  min_down: 3
  self_schedule_minimum: true
  startup: {fixed: 5000}
  ramp: {up: 100, down: 100, startup: 200, shutdown: 200}
  initial: {running: false, hours: 12}
