format: 1
name: kept
seed: 3
instances:
- "/example/tiny"
replications: 5
time_limit: 600
evaluations: 300
algorithms:
  sa:
    use: sa
  wide-ga:
    use: ga
    population: 8
tuning:
  instances:
  - "/example/tiny"
  held_out: []
  method: one-at-a-time
  objective: gap
  repeats: 2
  validation_repeats: 5
  evaluations: 40
  time_limit: 600
  space:
    sa:
      cooling:
        levels:
        - 0.8
        - 0.95
        low: 0.8
        high: 0.95
        log: false
        type: real
    wide-ga:
      mutation_step:
        levels:
        - 1
        - 5
        - 22
        - 100
        low: 1
        high: 100
        log: true
        type: whole
