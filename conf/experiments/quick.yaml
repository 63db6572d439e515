# The paper's protocol with fewer repeats and with budgets, which cut the hybrid short.
# `wide-ga` is the same GA at the same effort, with the allocation rule tuned too, on two other small cases.
format: 1
name: quick
seed: 1
instances: [iran30]
replications: 10
evaluations: 200000
time_limit: 600
# Tuning lifts the stop rules that are not fixed here. These are the paper's.
algorithms:
  ga: {generations: 400, stall_generations: 300}
  sa: {final_temperature: 5, stall_temperatures: 50}
  hybrid: {}
  wide-ga: {use: ga, population: 28, generations: 400, stall_generations: 300}
tuning:
  instances: [test7]
  method: one-at-a-time
  repeats: 5
  evaluations: 20000
  ablation_repeats: 2
  space:
    wide-ga: wide
  for:
    wide-ga:
      instances: [month-scattered, month-hub]
      method: gp
      evaluations: 2800
      max_evaluations: 170000
      validation_repeats: 3
      ablation_repeats: 1
