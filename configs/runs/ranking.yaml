# The named built-in solvers on the day-long cases: the ranking in docs/method/ranking.md.
# All score 50 points a generation, so that it ranks algorithms and not their default sizes.
format: 1
hourly: {budget: 2000}
commitment: {budget: 2000}
day: {budget: 20000}
compare:
  solvers:
    - {solver: deap-es, options: {offspring: 50, parents: 8}}  # in the ratio of its defaults
    - {solver: deap-ga, options: {population: 50}}
    - exact
    - {solver: pymoo-cmaes, options: {population: 50}}
    - {solver: pymoo-de, options: {population: 50}}
    - {solver: pymoo-ga, options: {population: 50}}
    - {solver: pymoo-pso, options: {population: 50}}
    - random
    - {solver: rga, options: {population: 50}}
    - {solver: scipy-de, options: {population: 50}}
  cases:
    - wen-david
    - forced-shutdown
    - tight-market
    - large-market
    - ramped
    - fleet
    - {base: gas-plant, offers: {kind: steps}}
    - battery
  seeds: 8
  target: 0.01
