# What every run starts from. docs/reference/config.md explains the keys.
format: 1
case: wen-david
solver: rga  # for one unit against rivals, in two stages; any other plan defaults to exact
seed: 0
model: mean
hourly: {budget: 10000}
commitment: {budget: 10000}
day: {budget: 250000}
