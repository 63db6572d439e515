format: 1
name: wide
instances: [test7]
replications: 2
evaluations: 160
target_gap: 0.01
algorithms:
  slow: {use: "slow.py:solve"}
  ga: {}
tuning:
  instances: [test7]
  method: gp
  space: wide
  evaluations: 160
  max_evaluations: 4000
  validation_repeats: 2
  ablation_repeats: 1
  for: {slow: {method: race, repeats: 5}}
