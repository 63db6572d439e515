name: study
seed: 3
instances: [test7]
replications: 8
evaluations: 200
algorithms:
  ga: {}
  mine: {use: "guessing.py:solve"}
tuning:
  instances: [test7]
  method: grid
  repeats: 3
  validation_repeats: 0
  evaluations: 100
  space:
    ga: {population: [10, 20]}
    mine: {most: [2, 4, 6]}
