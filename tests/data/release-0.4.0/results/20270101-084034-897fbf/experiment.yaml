format: 1
name: ruled
seed: 1
instances:
- "/example/case"
rules:
- "/example/budget.py"
replications: 3
time_limit: null
evaluations: 100
algorithms:
  ga: {use: ga}
tuning:
  version: 2
  instances:
  - "/example/case"
  held_out: []
  objective: "/example/objective.py:cost"
  method: random
  repeats: 2
  validation_repeats: 5
  evaluations: 100
  time_limit: null
  max_runs: 8
  batch: null
  space:
    ga:
      population:
        levels: [4, 20]
        low: 4
        high: 20
        log: false
        type: whole
