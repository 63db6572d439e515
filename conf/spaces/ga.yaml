# The levels that the paper tried.
population: [14, 20, 24, 28]
generations: [200, 300, 400]
stall_generations: [100, 200, 300]
elites: [2, 3, 4, 5]
crossover_rate: [0.5, 0.6, 0.7, 0.8]
alpha: [1.5, 1.6, 1.7, 1.8]
