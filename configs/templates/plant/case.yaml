# A combined-cycle gas plant with duct firing. Power is in MW, times are in hours, fuel is in MMBtu,
# and money is in any one currency. docs/reference/case.md explains all keys.
format: 1

history:
  format: prices
  path: prices.csv          # made up; add each day's prices as they are published
  timezone: Europe/Berlin   # the market's clock
  window: 14                # each of so many recent days is a scenario

unit:
  fuel:
    price: {file: gas.csv, column: price, fill: previous}   # a weekend takes Friday's price
    no_load: 400            # fuel an hour
    segments:               # from 0 MW on, each with its own fuel a MWh
      - {up_to: 400, heat_rate: 6.2}
      - {up_to: 460, heat_rate: 9.5}
    startup:                # fuel a start, from so many hours off
      - {hours: 0, fuel: 900}
      - {hours: 8, fuel: 1500}
      - {hours: 48, fuel: 2500}
    emissions: 0.053        # tonnes per unit of fuel
    carbon_price: 25        # a tonne
  cost: {linear: 3}         # all other costs, a MWh
  startup: {fixed: 4000}    # wear, for each start
  min_output: 180
  capacity: 460
  self_schedule_minimum: true   # offer min_output at any price, whenever the unit is to run
  min_up: 4
  min_down: 4
  # ramp: {up: 150, down: 150, startup: 250, shutdown: 250}   # MW an hour; MW at a run's two ends
  initial: {running: false, hours: 12}   # before the first day; `after` gives it from then on
