# How to plan. Run it with: spinbid plan config.yaml
# Any key can be overridden there too, such as solver=exact or case.unit.capacity=120.
format: 1
case: case.yaml   # a file beside this one, or a built-in case such as wen-david
# solver: exact   # for all stages; `spinbid solvers` lists them, and your own is my_file.py:mine
                  # left out, it is rga for one unit against rivals, and exact for all else
seed: 0           # the same seed gives the same plan
model: mean       # score each bid at its mean award, as the paper does; `scenarios` gives bids that hold
# warm_start: out # an earlier plan's folder, whose bids the searches start from
# risk: {dispatch_probability: 0.99, cvar_weight: 0}   # under `scenarios`
# offers: {kind: steps, max_steps: 10}                 # the steps themselves, in place of curves
# offers: {kind: blocks, max_blocks: 24}               # whole-day block orders, in place of curves

# Each stage takes its own solver, budget and options. A budget or options alone choose rga.
# hourly: {solver: pymoo-de, budget: 10000, options: {population: 50}}   # each period's bid
# commitment: {solver: exact}   # when to run
# day: {budget: 250000}         # one search of the whole day, for ramps, blocks or a fleet
