model: scenarios
scenarios: {draws: 64}
risk: {dispatch_probability: 0.9}
day: {budget: 200}
compare:
  solvers: exact
  seeds: 1
  cases:
    - {label: ramps, base: ramped, demand: [580, 750]}
    - {label: fleet, base: fleet, demand: [620, 1000]}
