format: 1
name: study
seed: 7
instances: [tiny]
replications: 2
algorithms:
  sa: {}
  hybrid: {population: 6, generations: 3}
tuning:
  instances: [tiny]
  method: gp
  max_runs: 12
  repeats: 2
  validation_repeats: 2
  evaluations: 40
  start: {sa: {cooling: 0.9}}
  space:
    sa:
      spread: [true, false]
      cooling: {low: 0.5, high: 0.99, when: {spread: true}}
    hybrid: {}
