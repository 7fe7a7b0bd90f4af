# Saved by spinbid. Give this file as the config to repeat the run.
format: 1
seed: 0
model: mean
scenarios: {draws: 1024, fresh_draws: 4096}
risk: {dispatch_probability: 0.99, cvar_level: 0.95, cvar_weight: 0.0}
offers: {kind: curves, max_blocks: 24, max_steps: 3, tick: 0.0, lot: 0.0}
hourly:
  solver: exact
  budget: 10000
  options: {}
commitment:
  solver: exact
  budget: 10000
  options: {}
day:
  solver: exact
  budget: 250000
  options: {}
versions: {python: 3.11.7, spinbid: 0.1.0, numpy: 2.4.6, scipy: 1.17.1, numba: 0.68.1, deap: 1.4.4, pymoo: 0.6.2,
  cma: 4.6.0, omegaconf: 2.4.0, pluggy: 1.7.0}
case:
  format: 1
  period_minutes: 240.0
  demand: [620.0, 1000.0]
  reserve_requirement: {share: 0.08}
  reserve_utilisation: 0.2
  units:
  - cost: {fixed: 500.0, linear: 18.0, quadratic: 0.01}
    min_output: 100.0
    capacity: 260.0
    max_reserve: 30.0
    self_schedule_minimum: false
    min_up: 8.0
    min_down: 8.0
    startup: {fixed: 9000.0, time_constant: 0.0}
    shutdown_cost: 0.0
    initial: {running: true, hours: 24.0, output: 180.0, reserve: 0.0}
    ramp: {up: 20.0, down: 20.0, binding: true, includes_reserve: true}
    name: coal
  - cost: {fixed: 300.0, linear: 24.0, quadratic: 0.015}
    min_output: 60.0
    capacity: 200.0
    max_reserve: 50.0
    self_schedule_minimum: false
    min_up: 8.0
    min_down: 0.0
    startup: {fixed: 2500.0, time_constant: 0.0}
    shutdown_cost: 0.0
    initial: {running: false, hours: 8.0, reserve: 0.0}
    name: gas
  - cost: {fixed: 80.0, linear: 33.0, quadratic: 0.02}
    min_output: 20.0
    capacity: 100.0
    self_schedule_minimum: false
    min_up: 0.0
    min_down: 0.0
    startup: {fixed: 300.0, time_constant: 0.0}
    shutdown_cost: 0.0
    initial: {running: false, hours: 8.0, reserve: 0.0}
    name: peaker
  bidding:
    energy: {}
    reserve: {}
  markup: {mean: 0.1, intercept_std: 0.02, slope_std: 0.02, correlation: 0.0, reserve_ratio: 0.5}
  uncertainty: {demand_std: 0.0, demand_persistence: 0.0, utilisation_std: 0.0, rival_persistence: 0.0}
  rivals:
  - name: river
    cost: {fixed: 0.0, linear: 8.0, quadratic: 0.03}
    energy: {min: 0.0, max: 300.0}
    reserve: {min: 0.0, max: 40.0}
    must_run: false
  - name: lignite
    cost: {fixed: 0.0, linear: 16.0, quadratic: 0.025}
    energy: {min: 0.0, max: 400.0}
    reserve: {min: 0.0, max: 40.0}
    must_run: false
  - name: city
    cost: {fixed: 0.0, linear: 27.0, quadratic: 0.03}
    energy: {min: 0.0, max: 350.0}
    reserve: {min: 0.0, max: 60.0}
    must_run: false
  - name: oil
    cost: {fixed: 0.0, linear: 42.0, quadratic: 0.02}
    energy: {min: 0.0, max: 600.0}
    reserve: {min: 0.0, max: 60.0}
    must_run: false
