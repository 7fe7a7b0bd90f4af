# What every run starts from. docs/reference/config.md explains the keys.
format: 1
case: wen-david
solver: rga
seed: 0
model: mean
hourly: {budget: 10000}
commitment: {budget: 10000}
day: {budget: 250000}
