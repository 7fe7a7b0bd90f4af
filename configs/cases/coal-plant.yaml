# A coal unit at known prices, on a made-up sunny day in JPY/MWh. Give it your own prices with
# case.price={file: prices.csv, column: price}.
format: 1
price: [11200, 10900, 10800, 10900, 11300, 11900, 11400, 9200, 6100, 2400, 300, 10,
        10, 200, 3100, 7800, 11800, 14600, 16900, 15800, 14100, 13000, 12300, 11500]
unit:
  cost:
    fixed: 300000     # an hour
    segments:         # from 0 MW on, each at its own cost a MWh
      - {up_to: 600, marginal: 8800}
      - {up_to: 800, marginal: 9600}
  min_output: 300
  capacity: 800
  self_schedule_minimum: true   # offer the schedule at any price
  min_up: 4
  min_down: 4
  startup: {fixed: 2000000}
  shutdown_cost: 200000
  ramp: {up: 120, down: 160, startup: 300, shutdown: 300}   # MW an hour; MW at a run's two ends
  initial: {running: true, hours: 24, output: 500}
