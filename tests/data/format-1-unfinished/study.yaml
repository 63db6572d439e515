format: 1
name: unfinished
seed: 5
instances: [tiny]
replications: 4
evaluations: 300
time_limit: 600
algorithms:
  ga: {population: 8}
  sa: {}
  hybrid: {}
  nsga2: {population: 6, generations: 4}
  mine: {use: "mine.py:solve"}
tuning:
  instances: [tiny]
  repeats: 2
  validation_repeats: 2
  evaluations: 40
  space:
    ga: {}
    hybrid: {}
    sa: {cooling: [0.8, 0.95]}
    nsga2: {crossover_eta: [3, 15]}
