# The levels that the paper tried.
start_temperature: [400, 500, 600, 700, 800, 900, 1000]
final_temperature: [5, 10, 20, 30]
cooling: [0.85, 0.9, 0.95, 0.99]
moves_per_temperature: [10, 15, 20, 25]
stall_temperatures: [40, 50, 60, 70]
