# Saved by spinbid. Give this file as the config to repeat the run.
format: 1
seed: 0
model: scenarios
scenarios: {draws: 1024, fresh_draws: 4096}
risk: {dispatch_probability: 0.99, cvar_level: 0.95, cvar_weight: 0.0}
offers: {kind: blocks, max_blocks: 3, max_steps: 10, tick: 0.0, lot: 0.0}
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
  history: {format: prices, path: ../inputs/prices.csv, date: '2025-09-21',
    window: 3}
  unit:
    cost: {fixed: 200.0, linear: 35.0}
    min_output: 40.0
    capacity: 100.0
    self_schedule_minimum: true
    startup: {fixed: 900.0}
