# Saved by spinbid. Give this file as the config to repeat the run.
format: 1
seed: 0
model: mean
hourly:
  solver: rga
  budget: 10000
  options: {population: 100, bits: 20, crossover: 0.9, final_crossover: 0.6, mutation: 0.001, final_mutation: 0.1}
commitment:
  solver: exact
  budget: 10000
  options: {}
versions: {python: 3.11.7, spinbid: 0.1.0, numpy: 2.4.6, scipy: 1.17.1, numba: 0.68.1, deap: 1.4.4, pymoo: 0.6.2,
  cma: 4.6.0, omegaconf: 2.4.0, pluggy: 1.7.0}
case:
  format: 1
  period_minutes: 30.0
  demand: [300.0, 0.0]
  reserve_requirement: [50.0, 0.0]
  reserve_utilisation: 0.5
  unit:
    cost: {fixed: 10.0, linear: 1.0, quadratic: 0.0}
    min_output: 20.0
    capacity: 100.0
    min_up: 0.0
    min_down: 0.0
    startup: {fixed: 0.0, time_constant: 0.0}
  bidding:
    energy: {intercept: 1.0, slope: 0.04}
    reserve: {intercept: 1.0, slope: 0.02}
  markup: {mean: 0.0, intercept_std: 0.0, slope_std: 0.0, correlation: 0.0, reserve_ratio: 0.5}
  rivals:
  - name: rival
    energy: {intercept: 2.0, slope: 0.01, min: 0.0, max: 1000.0}
    reserve: {intercept: 1.0, slope: 0.02, min: 0.0, max: 100.0}
