# A flexible peaker whose best output differs every day, so that 24 blocks are hard to choose.
format: 1
history: {format: sample-prices, window: 84}
unit:
  cost: {fixed: 10, linear: 58, quadratic: 0.04}
  min_output: 10
  capacity: 200
  initial: {running: false, hours: 12}
