# format: 1
# tuned_at: {"ga": {"lifted": ["generations", "stall_generations"], "evaluations": 100, "time_limit": null}}
ga:
  population: 16
