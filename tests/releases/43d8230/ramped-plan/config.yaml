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
  period_minutes: 60.0
  demand: [420.0, 580.0, 750.0]
  reserve_requirement: {share: 0.1}
  reserve_utilisation: 0.2
  unit:
    cost: {fixed: 58.0, linear: 1.85, quadratic: 0.0275}
    min_output: 40.0
    capacity: 100.0
    self_schedule_minimum: false
    min_up: 3.0
    min_down: 3.0
    max_switches: 3
    startup: {fixed: 10.0, cold: 150.0, time_constant: 3.0, banking: 30.0}
    shutdown_cost: 0.0
    initial: {running: true, hours: 10.0, reserve: 0.0}
    ramp: {up: 15.0, down: 15.0, binding: true, includes_reserve: true}
  bidding:
    energy:
      intercept: 1.85
      slope: {min: 0.0275, max: 0.55}
    reserve:
      intercept: 0.925
      slope: {min: 0.0, max: 0.275}
  markup: {mean: 0.1, intercept_std: 0.0375, slope_std: 0.0375, correlation: -0.1, reserve_ratio: 0.5}
  uncertainty: {demand_std: 0.0, demand_persistence: 0.0, utilisation_std: 0.0, rival_persistence: 0.0}
  rivals:
  - name: unit1
    cost: {fixed: 0.0, linear: 2.0, quadratic: 0.0125}
    energy: {min: 40.0, max: 160.0}
    reserve: {min: 0.0, max: 30.0}
    must_run: false
  - name: unit2
    cost: {fixed: 0.0, linear: 1.75, quadratic: 0.0175}
    energy: {min: 40.0, max: 140.0}
    reserve: {min: 0.0, max: 20.0}
    must_run: false
  - name: unit3
    cost: {fixed: 0.0, linear: 1.5, quadratic: 0.02}
    energy: {min: 30.0, max: 120.0}
    reserve: {min: 0.0, max: 20.0}
    must_run: false
  - name: unit4
    cost: {fixed: 0.0, linear: 1.9, quadratic: 0.0125}
    energy: {min: 40.0, max: 170.0}
    reserve: {min: 0.0, max: 30.0}
    must_run: false
  - name: unit5
    cost: {fixed: 0.0, linear: 1.8, quadratic: 0.0125}
    energy: {min: 40.0, max: 180.0}
    reserve: {min: 0.0, max: 20.0}
    must_run: false
