format: 1
name: long
instances: [tiny]
replications: 1
algorithms:
  sa: {}
  hybrid: {generations: 400, stall_generations: 400}
