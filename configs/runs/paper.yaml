# The run of Wen & David (2002), Section 7: 100 strings for 100 generations in both stages.
format: 1
case: wen-david
solver: rga
hourly: &paper
  budget: 10000
  options: {population: 100, crossover: 0.9, mutation: 0.001}
commitment: *paper
