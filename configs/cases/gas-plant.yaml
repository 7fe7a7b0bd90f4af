# A gas plant with duct firing that moves the price, on made-up curves, to try step offers on with
# offers.kind=steps.
format: 1
history: {format: sample}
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
  max_reserve: 0
  self_schedule_minimum: true
  min_up: 4
  min_down: 4
  initial: {running: false, hours: 12}
