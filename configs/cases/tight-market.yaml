# Twelve hours with little spare capacity. The dear rivals have large minimums, and the price jumps
# each time that our offer pushes one out, so the best bids lie just beside those jumps.
format: 1
demand: [610, 655, 700, 745, 790, 835, 880, 860, 815, 770, 725, 680]
reserve_requirement: {share: 0.08}
reserve_utilisation: 0.2
price_cap: 200
unit:
  cost: {fixed: 900, linear: 24, quadratic: 0.03}
  min_output: 40
  capacity: 160
  min_up: 2
  min_down: 2
  startup: {fixed: 400}
bidding:
  energy: {intercept: {min: 10, max: 60}, slope: {min: 0, max: 0.6}}
  reserve: {intercept: 5, slope: {min: 0, max: 2}}
markup: {mean: 0.1, intercept_std: 0.01, slope_std: 0.03, reserve_ratio: 0.3}
rivals:
  - {name: base1, cost: {linear: 14, quadratic: 0.010}, energy: {min: 120, max: 260}, reserve: {max: 10}}
  - {name: base2, cost: {linear: 17, quadratic: 0.015}, energy: {min: 100, max: 220}, reserve: {max: 10}}
  - {name: mid1, cost: {linear: 25, quadratic: 0.040}, energy: {min: 70, max: 110}, reserve: {max: 20}}
  - {name: mid2, cost: {linear: 30, quadratic: 0.060}, energy: {min: 60, max: 90}, reserve: {min: 10, max: 20}}
  - {name: peak1, cost: {linear: 38, quadratic: 0.090}, energy: {min: 50, max: 80}, reserve: {min: 12, max: 25}}
  - {name: peak2, cost: {linear: 50, quadratic: 0.120}, energy: {min: 45, max: 70}, reserve: {min: 15, max: 25}}
  - {name: peak3, cost: {linear: 68, quadratic: 0.150}, energy: {min: 35, max: 60}, reserve: {max: 25}}
