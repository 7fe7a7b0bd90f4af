# The paper's market on a sunny day. Around noon no bid keeps the unit running, so it has to stop,
# and its minimum times and switch limit make the hours to stop and start a real choice.
format: 1
demand: [520, 470, 430, 410, 430, 500, 600, 640, 560, 420, 300, 170,
         160, 260, 380, 470, 600, 720, 750, 700, 610, 500, 400, 350]
reserve_requirement: {share: 0.1}
reserve_utilisation: 0.2
unit:
  cost: {fixed: 70, linear: 1.85, quadratic: 0.0275}
  min_output: 40
  capacity: 100
  min_up: 4
  min_down: 5
  max_switches: 3
  startup: {fixed: 10, cold: 90, time_constant: 6, banking: 15}
  initial: {running: true, hours: 2}
bidding:
  energy: {intercept: 1.85, slope: {min: 0.0275, max: 0.55}}
  reserve: {intercept: 0.925, slope: {min: 0, max: 0.275}}
markup: {mean: 0.1, intercept_std: 0.0375, slope_std: 0.0375, correlation: -0.1, reserve_ratio: 0.5}
rivals:
  - {name: unit1, cost: {linear: 2.00, quadratic: 0.0125}, energy: {min: 20, max: 160}, reserve: {max: 30}}
  - {name: unit2, cost: {linear: 1.75, quadratic: 0.0175}, energy: {min: 20, max: 140}, reserve: {max: 20}}
  - {name: unit3, cost: {linear: 1.50, quadratic: 0.0200}, energy: {min: 15, max: 120}, reserve: {max: 20}}
  - {name: unit4, cost: {linear: 1.90, quadratic: 0.0125}, energy: {min: 20, max: 170}, reserve: {max: 30}}
  - {name: unit5, cost: {linear: 1.80, quadratic: 0.0125}, energy: {min: 20, max: 180}, reserve: {max: 20}}
