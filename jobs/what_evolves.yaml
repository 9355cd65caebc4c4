model: well_mixed  # What evolves among stochastic strategies in one population?
stochastic: true
mutants: uniform
memory: [0/1, 1]  # reactive, and memory 1
b: [1.5, 2, 3, 4, 6, 8, 10]
N: 100
sigma_in: 1
steps: 5e6
seeds: 8
output: results/what_evolves.h5
