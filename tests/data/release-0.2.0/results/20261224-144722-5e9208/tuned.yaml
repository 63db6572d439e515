# format: 1
sa:
  cooling: 0.99
  spread: true
hybrid:
  population: 6
  generations: 3
