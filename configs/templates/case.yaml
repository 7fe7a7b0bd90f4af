# What to plan for. Power is in MW, times are in hours, and costs are per hour, in any one currency.
# A figure is one number for all periods, or a list with one for each.
# For a price-taker, start from `spinbid init --plant` instead.
format: 1
period_minutes: 60
demand: [330, 360, 420, 480, 500, 450]   # sets the number of periods
reserve_requirement: {share: 0.1}        # of demand, or give MW; leave out for energy alone
reserve_utilisation: 0.2                 # the share of reserve that is called on as energy
# price_cap: 100                         # the highest price, and the price in a shortage
# uncertainty: {demand_std: 0.02, rival_persistence: 0.8}

unit:
  cost: {fixed: 58, linear: 1.85, quadratic: 0.0275}   # fixed + linear * MW + quadratic * MW^2
  min_output: 40
  capacity: 100       # for energy and reserve together
  # max_reserve: 30
  # self_schedule_minimum: true   # offer min_output at any price
  min_up: 3
  min_down: 3
  max_switches: 3     # starts plus stops; leave out for no limit
  startup:            # a start costs `fixed`, plus the cheaper of cooling and banking
    fixed: 10
    cold: 150         # cooling: cold * (1 - exp(-hours off / time_constant))
    time_constant: 3
    banking: 30       # banking: this much for each hour off
  initial: {running: true, hours: 10}   # the status before period 1, and how long it has lasted
  # shutdown_cost: 5
  # ramp: {up: 15, down: 15, startup: 50, shutdown: 50}   # MW an hour; MW at a run's two ends

# An offer is price = intercept + slope * MW. A number fixes a coefficient, {min, max} searches it.
# Leave any out, and spinbid chooses it from the unit's costs and the market's prices.
bidding:
  energy: {intercept: 1.85, slope: {min: 0.0275, max: 0.55}}
  reserve: {intercept: 0.925, slope: {min: 0, max: 0.275}}

# For rivals given by their cost: offers 10% above it, give or take 3.75% of it, and reserve
# offers at half the energy offers.
markup: {mean: 0.1, intercept_std: 0.0375, slope_std: 0.0375, correlation: -0.1, reserve_ratio: 0.5}

rivals:
  - name: north       # given by beliefs about its offers
    energy:
      intercept: {mean: 2.2, std: 0.075}
      slope: {mean: 0.0275, std: 0.001}
      correlation: -0.1
      min: 40
      max: 200
    reserve: {intercept: {mean: 1.1, std: 0.04}, slope: 0.014, max: 30}
  - name: south       # given by its cost, with the markup above
    cost: {linear: 1.75, quadratic: 0.0175}
    energy: {min: 40, max: 180}
    reserve: {max: 20}
  - name: east
    cost: {linear: 1.9, quadratic: 0.0125}
    energy: {min: 40, max: 190}
    reserve: {max: 30}
