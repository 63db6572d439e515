# The levels that the paper tried.
population: [21, 28]
generations: [600, 700, 800]
stall_generations: [300, 400, 500]
elites: [3, 4, 5]
crossover_rate: [0.5, 0.6, 0.7]
alpha: [1.6, 1.7, 1.8]
start_temperature: [400, 500, 600]
final_temperature: [20, 30, 40, 50]
cooling: [0.85, 0.9, 0.95, 0.99]
moves_per_temperature: [5, 10, 20]
stall_temperatures: [20, 30, 40] # our copy of the paper reads "4" for the last
