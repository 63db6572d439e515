format: 1
name: sweep
seed: 1
instances:
- "/example/tiny"
uncertainty: {}
replications: 2
time_limit: null
evaluations: null
algorithms:
  keep: {use: keep}
  slow:
    use: "/example/slow.py:policy"
baseline: keep
vary:
  delay_cost: [20, x10]
  algorithms.slow.share: [0.5, 1]
tuning: null
