format: 1
name: study
seed: 7
instances:
- "/example/tiny"
replications: 3
time_limit: null
evaluations: null
algorithms:
  sa: {use: sa}
  hybrid: {use: hybrid, population: 6, generations: 3}
tuning:
  instances:
  - "/example/tiny"
  held_out: []
  method: gp
  objective: gap
  repeats: 2
  validation_repeats: 2
  evaluations: 40
  time_limit: null
  max_runs: 12
  batch: null
  start:
    sa:
    - {cooling: 0.9}
  space:
    sa:
      spread:
        choices: [true, false]
      cooling:
        levels: [0.5, 0.6633, 0.8267, 0.99]
        low: 0.5
        high: 0.99
        log: false
        type: real
        when:
          spread: [true]
    hybrid: {}
