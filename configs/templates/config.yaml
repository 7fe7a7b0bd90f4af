# How to plan. Run it with: spinbid plan config.yaml
# Any key can be overridden there too, such as solver=exact or case.unit.capacity=120.
format: 1
case: case.yaml   # a file beside this one, or a built-in case such as wen-david
solver: rga       # for all stages; `spinbid solvers` lists them all, with their options
                  # your own is my_file.py:mine
seed: 0           # the same seed gives the same plan
model: mean       # score each bid at its mean award, as the paper does; `scenarios` gives bids that hold
# warm_start: out # an earlier plan's folder, whose bids the searches start from
# risk: {dispatch_probability: 0.99, cvar_weight: 0}   # under `scenarios`
# offers: {kind: blocks, max_blocks: 24}               # whole-day block orders, in place of curves

hourly:           # the search for each period's bid
  budget: 10000   # evaluations for each search
  # solver: pymoo-de
  # options: {population: 50}

commitment:       # the search for when to run
  budget: 10000
  # solver: exact

day:              # where ramps bind: one search for the schedule and the bids; also that for blocks
  budget: 250000
