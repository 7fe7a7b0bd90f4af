# All built-in solvers on the day-long cases: the ranking in docs/solvers.md.
format: 1
hourly: {budget: 2000}
commitment: {budget: 2000}
compare:
  solvers: [deap-es, deap-ga, exact, pymoo-cmaes, pymoo-de, pymoo-ga, pymoo-pso, random, rga, scipy-de]
  cases: [wen-david, forced-shutdown, tight-market, large-market]
  seeds: 8
  target: 0.01
