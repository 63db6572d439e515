# The paper's whole protocol: 1,200 tuning runs, then ten replications of each algorithm.
format: 1
name: paper
seed: 1
instances: [iran30]
replications: 10
time_limit: 4000
algorithms:
  ga: {}
  sa: {}
  hybrid: {}
tuning:
  instances: [test7]
  method: one-at-a-time
  repeats: 20
