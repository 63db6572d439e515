# format: 1
learner: {}
