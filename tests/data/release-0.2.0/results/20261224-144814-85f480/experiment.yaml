format: 1
name: long
seed: 1
instances:
- "/example/tiny"
replications: 1
time_limit: null
evaluations: null
algorithms:
  sa: {use: sa}
  hybrid: {use: hybrid, generations: 400, stall_generations: 400}
tuning: null
