case: inputs/plant.yaml
offers: {kind: blocks, max_blocks: 3}
day: {budget: 200}
compare: {solvers: exact, seeds: 1}
