format: 1
name: trained
instances: [tiny]
uncertainty: {}
replications: 2
algorithms:
  learner: {use: "learner.py:Learner"}
