# Bids that hold: scored against sampled rivals, and dispatched in 99% of draws in each period.
format: 1
model: scenarios
risk: {dispatch_probability: 0.99, cvar_level: 0.95, cvar_weight: 0}
