# Orders differ from the forecast. Tunes `replan`, and sets it beside `keep` and the paper's GA.
format: 1
name: uncertain
seed: 1
instances: [iran30]
uncertainty: {notice_days: 2, lane_cv: 0.3, day_cv: 0.5}
replications: 10
algorithms:
  replan: {}
  keep: {}
  ga: {}
tuning:
  instances: [iran30]
  method: one-at-a-time
  repeats: 8
  validation_repeats: 5
  space:
    replan:
      extra_fleet: [-0.04, 0, 0.04, 0.08]
      look_ahead: [15, 30]
      trust: [0.3, 1, 10]
      safety_stock: [0, 1]
    ga: {}
