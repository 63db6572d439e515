format: 1
name: unfinished
seed: 5
instances:
- "/example/tiny"
replications: 4
time_limit: 600
evaluations: 300
algorithms:
  ga: {use: ga, population: 8}
  sa: {use: sa}
  hybrid: {use: hybrid}
  nsga2: {use: nsga2, population: 6, generations: 4}
  mine:
    use: "/example/mine.py:solve"
tuning:
  instances:
  - "/example/tiny"
  held_out: []
  method: one-at-a-time
  objective: gap
  repeats: 2
  validation_repeats: 2
  evaluations: 40
  time_limit: 600
  space:
    ga: {}
    sa:
      cooling:
        levels: [0.8, 0.95]
        low: 0.8
        high: 0.95
        log: false
        type: real
    hybrid: {}
    nsga2:
      crossover_eta:
        levels: [3, 15]
        low: 3
        high: 15
        log: false
        type: real
    mine: {}
