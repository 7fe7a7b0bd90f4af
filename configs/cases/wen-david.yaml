# The six-supplier day of Wen & David (2002), Section 7, seen by supplier 6.
# The markup is the one that the paper's Tables 3 and 4 follow from; see docs/method/errata.md.
format: 1
demand: [360, 380, 400, 420, 405, 440, 490, 580, 700, 750, 750, 710,
         690, 700, 730, 720, 680, 610, 630, 660, 620, 560, 480, 430]
reserve_requirement: {share: 0.1}
reserve_utilisation: 0.2
unit:
  cost: {fixed: 58, linear: 1.85, quadratic: 0.0275}
  min_output: 40
  capacity: 100
  min_up: 3
  min_down: 3
  max_switches: 3
  startup: {fixed: 10, cold: 150, time_constant: 3, banking: 30}
  initial: {running: true, hours: 10}
bidding:
  energy: {intercept: 1.85, slope: {min: 0.0275, max: 0.55}}
  reserve: {intercept: 0.925, slope: {min: 0, max: 0.275}}
markup: {mean: 0.1, intercept_std: 0.0375, slope_std: 0.0375, correlation: -0.1, reserve_ratio: 0.5}
rivals:
  - {name: unit1, cost: {linear: 2.00, quadratic: 0.0125}, energy: {min: 40, max: 160}, reserve: {max: 30}}
  - {name: unit2, cost: {linear: 1.75, quadratic: 0.0175}, energy: {min: 40, max: 140}, reserve: {max: 20}}
  - {name: unit3, cost: {linear: 1.50, quadratic: 0.0200}, energy: {min: 30, max: 120}, reserve: {max: 20}}
  - {name: unit4, cost: {linear: 1.90, quadratic: 0.0125}, energy: {min: 40, max: 170}, reserve: {max: 30}}
  - {name: unit5, cost: {linear: 1.80, quadratic: 0.0125}, energy: {min: 40, max: 180}, reserve: {max: 20}}
