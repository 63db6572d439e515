format: 1
name: policies
seed: 1
instances:
- "/example/tiny"
uncertainty: {notice_days: 1}
replications: 2
time_limit: null
evaluations: null
algorithms:
  keep: {use: keep}
  replan: {use: replan}
tuning: null
