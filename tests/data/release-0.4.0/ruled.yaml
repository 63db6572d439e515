format: 1
name: ruled
instances: [case]
rules: [budget.py]
replications: 3
evaluations: 100
algorithms: {ga: {}}
tuning:
  instances: [case]
  method: random
  objective: objective.py:cost
  repeats: 2
  max_runs: 8
  evaluations: 100
  space: {ga: {population: [4, 20]}}
