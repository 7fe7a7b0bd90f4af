# What `make regression` holds against baseline.json. After a change that is meant to alter the
# results: make regression ARGS='--save-baseline tests/benchmarks/baseline.json'
hourly: {budget: 3000}
commitment: {budget: 1000}
compare:
  solvers: [deap-es, deap-ga, exact, pymoo-cmaes, pymoo-de, pymoo-ga, pymoo-pso, random, rga, scipy-de]
  cases:
    - {label: four hours, base: wen-david, demand: [400, 580, 750, 620]}
  seeds: 5
  tolerance: 0.003  # above the spread of a mean of five seeds, which a new library may redraw
  workers: 2
