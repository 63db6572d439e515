format: 1
name: trained
seed: 1
instances:
- "/example/tiny"
uncertainty: {}
replications: 2
time_limit: null
evaluations: null
algorithms:
  learner:
    use: "/example/learner.py:Learner"
tuning: null
