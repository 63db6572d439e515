# The paper's protocol with fewer repeats and with budgets, which cut the hybrid short.
format: 1
name: quick
seed: 1
instances: [iran30]
replications: 10
evaluations: 200000
time_limit: 600
algorithms:
  ga: {}
  sa: {}
  hybrid: {}
tuning:
  instances: [test7]
  method: one-at-a-time
  repeats: 5
  evaluations: 20000
