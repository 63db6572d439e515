# format: 1
# tuned_at: {"ga": {"lifted": ["generations", "stall_generations"], "evaluations": 160, "time_limit": null}}
slow:
  closing_days: 1
  closing_hauls: 0.0
  cost_power: 0.0
  cover_share: 1.0
  days_power: 0.0
  empty_routes: all
  least_return: 0.0
  least_worth: 0.0
  reserve_days: 0
  shortage_days: 4
  spread: true
  step: 9
  worth_power: 0.0
ga:
  alpha: 1.01395888493
  closing_days: 2
  closing_hauls: 0.447286481491
  cost_power: 0.0385161624534
  cover_share: 0.717921488587
  crossover_rate: 0.566052658744
  days_power: 0.543794156912
  elites: 4
  empty_routes: all
  first_fleets: random
  first_share: 0.720272447376
  least_return: 0.080303069861
  least_worth: 1.20865501007
  mutation_by: wagons
  mutation_step: 47
  population: 6
  reserve_days: 5
  shortage_days: 3
  spread: true
  worth_power: 1.91947520884
