# The paper's day for a unit that moves at most 15 MW an hour, reserve included. The ramps join its
# periods into one search of 72 variables.
format: 1
base: wen-david
unit:
  ramp: {up: 15, down: 15}
