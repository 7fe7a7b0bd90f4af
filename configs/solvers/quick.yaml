# For trying out a case: a fifth of the usual effort for each bid, and the rest exact.
format: 1
hourly: {solver: scipy-de, budget: 2000, options: {population: 30}}
commitment: {solver: exact}
day: {solver: exact}
