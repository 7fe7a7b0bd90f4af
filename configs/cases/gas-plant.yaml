# A gas plant with duct firing and ramps, on made-up prices. Plan it with offers.kind=steps.
format: 1
history: {format: sample-prices, forecaster: recent}
unit:
  fuel:
    price: 3
    no_load: 200
    segments: [{up_to: 250, heat_rate: 6.2}, {up_to: 300, heat_rate: 9.5}]
    startup: 900
    emissions: 0.053
    carbon_price: 25
  cost: {linear: 3}
  min_output: 120
  capacity: 300
  self_schedule_minimum: true
  min_up: 4
  min_down: 4
  ramp: {up: 90, down: 90, startup: 180, shutdown: 180}
  initial: {running: false, hours: 12}
