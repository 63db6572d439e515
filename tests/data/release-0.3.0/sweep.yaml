format: 1
name: sweep
instances: [tiny]
uncertainty: {}
replications: 2
baseline: keep
algorithms:
  keep: {}
  slow: {use: "slow.py:policy"}
vary:
  delay_cost: [20, x10]
  algorithms.slow.share: [0.5, 1]
