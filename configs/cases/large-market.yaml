# A made-up market, whose many rivals give each period's profit many small jumps.
# Change its size or draw another with case.generate.rivals, .periods and .seed.
format: 1
generate: {rivals: 200, periods: 24, seed: 0}
reserve_requirement: {share: 0.07}
reserve_utilisation: 0.1
unit:
  cost: {fixed: 2500, linear: 27, quadratic: 0.005}
  min_output: 300
  capacity: 1200
  min_up: 4
  min_down: 3
  startup: {fixed: 1500, cold: 4000, time_constant: 5}
  initial: {running: true, hours: 8}
markup: {mean: 0.08, intercept_std: 0.03, slope_std: 0.03, correlation: -0.1, reserve_ratio: 0.3}
