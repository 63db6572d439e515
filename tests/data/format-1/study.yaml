format: 1
name: kept
seed: 3
instances: [tiny]
replications: 5
evaluations: 300
time_limit: 600
algorithms:
  sa: {}
  wide-ga: {use: ga, population: 8}
tuning:
  instances: [tiny]
  method: one-at-a-time
  repeats: 2
  evaluations: 40
  space:
    sa: {cooling: [0.8, 0.95]}
    wide-ga: {mutation_step: {low: 1, high: 100, log: true}}
