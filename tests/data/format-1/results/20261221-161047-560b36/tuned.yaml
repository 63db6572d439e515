# format: 1
sa:
  cooling: 0.95
wide-ga:
  mutation_step: 5
  population: 8
