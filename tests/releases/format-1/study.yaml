model: scenarios
scenarios: {draws: 64}
hourly: {budget: 200}
commitment: {budget: 20}
compare:
  solvers: exact
  seeds: 1
  cases:
    - {label: rivals, base: wen-david, demand: [580, 750]}
    - label: jepx
      history: {format: jepx, path: inputs/jepx.csv}
      unit: {cost: {linear: 5000}, min_output: 20, capacity: 100}
