# Tunes `lns` on four small cases with trains. Judges it on four others, beside its defaults and plain HiGHS.
# The budgets are in seconds, since a setting may make each step dearer. So a run does not repeat exactly.
format: 1
name: trains
seed: 1
instances: [test7-trains, trains-dense, trains-hub, trains-corridor]
replications: 8
time_limit: 8
algorithms:
  tuned: {use: lns}
  untuned: {use: lns}
  milp: {}
tuning:
  instances: [trains-dense-small, trains-hub-small, trains-corridor-small, trains-one-way-small]
  method: gp
  repeats: 1
  max_runs: 400
  time_limit: 2
  validation_repeats: 5
  space:
    untuned: {}
    milp: {}
