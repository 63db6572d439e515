format: 1
name: wide
seed: 1
instances: [test7]
replications: 2
time_limit: null
evaluations: 160
target_gap: 0.01
algorithms:
  slow:
    use: "/example/slow.py:solve"
  ga: {use: ga}
tuning:
  version: 2
  instances: [test7]
  held_out: []
  objective: gap
  method: gp
  repeats: 20
  validation_repeats: 2
  ablation_repeats: 1
  evaluations: 160
  time_limit: null
  max_runs: 10000
  max_evaluations: 4000
  batch: null
  for:
    slow: {method: race, repeats: 5}
  space:
    slow:
      spread:
        choices: [true, false]
      days_power:
        levels: [0, 0.5, 1.0, 1.5]
        low: 0
        high: 1.5
        log: false
        type: real
      least_return:
        levels: [0, 0.4, 0.8, 1.2]
        low: 0
        high: 1.2
        log: false
        type: real
      reserve_days:
        levels: [0, 3, 5, 8]
        low: 0
        high: 8
        log: false
        type: whole
      shortage_days:
        levels: [0, 1, 3, 4]
        low: 0
        high: 4
        log: false
        type: whole
      cover_share:
        levels: [0.4, 0.6, 0.8, 1]
        low: 0.4
        high: 1
        log: false
        type: real
      cost_power:
        levels: [0, 2.0, 4.0, 6]
        low: 0
        high: 6
        log: false
        type: real
      worth_power:
        levels: [0, 1.333, 2.667, 4]
        low: 0
        high: 4
        log: false
        type: real
      least_worth:
        levels: [0, 0.6667, 1.333, 2]
        low: 0
        high: 2
        log: false
        type: real
      empty_routes:
        choices: [all, balanced]
      empty_detour:
        levels: [0, 0.2667, 0.5333, 0.8]
        low: 0
        high: 0.8
        log: false
        type: real
        when:
          empty_routes: [balanced]
      closing_days:
        levels: [1, 2, 4, 5]
        low: 1
        high: 5
        log: false
        type: whole
      closing_hauls:
        levels: [0, 0.3333, 0.6667, 1]
        low: 0
        high: 1
        log: false
        type: real
      step:
        levels: [1, 4, 6, 9]
        low: 1
        high: 9
        log: false
        type: whole
    ga:
      population:
        levels: [4, 10, 24, 60]
        low: 4
        high: 60
        log: true
        type: whole
      elites:
        levels: [1, 2, 3, 4]
        low: 1
        high: 4
        log: false
        type: whole
      crossover_rate:
        levels: [0, 0.3333, 0.6667, 1]
        low: 0
        high: 1
        log: false
        type: real
      alpha:
        levels: [0.2, 0.4932, 1.216, 3]
        low: 0.2
        high: 3
        log: true
        type: real
      mutation_by:
        choices: [wagons, loads]
      mutation_step:
        levels: [5, 23, 108, 500]
        low: 5
        high: 500
        log: true
        type: whole
        when:
          mutation_by: [wagons]
      mutation_days:
        levels: [0.3, 0.8963, 2.678, 8]
        low: 0.3
        high: 8
        log: true
        type: real
        when:
          mutation_by: [loads]
      spread:
        choices: [true, false]
      days_power:
        levels: [0, 0.5, 1.0, 1.5]
        low: 0
        high: 1.5
        log: false
        type: real
      least_return:
        levels: [0, 0.4, 0.8, 1.2]
        low: 0
        high: 1.2
        log: false
        type: real
      reserve_days:
        levels: [0, 3, 5, 8]
        low: 0
        high: 8
        log: false
        type: whole
      shortage_days:
        levels: [0, 1, 3, 4]
        low: 0
        high: 4
        log: false
        type: whole
      cover_share:
        levels: [0.4, 0.6, 0.8, 1]
        low: 0.4
        high: 1
        log: false
        type: real
      cost_power:
        levels: [0, 2.0, 4.0, 6]
        low: 0
        high: 6
        log: false
        type: real
      worth_power:
        levels: [0, 1.333, 2.667, 4]
        low: 0
        high: 4
        log: false
        type: real
      least_worth:
        levels: [0, 0.6667, 1.333, 2]
        low: 0
        high: 2
        log: false
        type: real
      empty_routes:
        choices: [all, balanced]
      empty_detour:
        levels: [0, 0.2667, 0.5333, 0.8]
        low: 0
        high: 0.8
        log: false
        type: real
        when:
          empty_routes: [balanced]
      closing_days:
        levels: [1, 2, 4, 5]
        low: 1
        high: 5
        log: false
        type: whole
      closing_hauls:
        levels: [0, 0.3333, 0.6667, 1]
        low: 0
        high: 1
        log: false
        type: real
      first_fleets:
        choices: [random, opening]
      first_share:
        levels: [0.1, 0.2154, 0.4642, 1]
        low: 0.1
        high: 1
        log: true
        type: real
        when:
          first_fleets: [random]
      first_trips:
        levels: [0.5, 0.7937, 1.26, 2]
        low: 0.5
        high: 2
        log: true
        type: real
        when:
          first_fleets: [opening]
      first_scatter:
        levels: [0, 0.1667, 0.3333, 0.5]
        low: 0
        high: 0.5
        log: false
        type: real
        when:
          first_fleets: [opening]
