# Unit gen1 of three.m.
# The file has one load, of 150 MW, and no reserve, minimum times or initial state.
# Dropped: the network, reactive power and shut-down costs.
# Our cost is fitted by a quadratic, to within 0.00% of the full-load cost.
# So are those of the 2 rivals: to within 0.00% for half, and 0.00% for the worst, gen3.
# Assumed: rivals offer their marginal cost with the paper's markup, in every period.
# Dropped: the rivals' fixed and start-up costs, minimum times, ramps and initial states.
format: 1
demand: [150]
unit:
  cost: {fixed: 10, linear: 2, quadratic: 0.02}
  min_output: 20
  capacity: 80
  startup: {fixed: 50}
markup: {mean: 0.1, intercept_std: 0.0375, slope_std: 0.0375, correlation: -0.1, reserve_ratio: 0.5}
rivals:
  - {name: gen2, cost: {linear: 1.75, quadratic: 0.0175}, energy: {max: 120}, reserve: {max: 120}}
  - {name: gen3, cost: {linear: 1, quadratic: 0.06}, energy: {max: 90}, reserve: {max: 90}}
# Written by spinbid, which replaces this file only while it is unedited: da3cb154d731
