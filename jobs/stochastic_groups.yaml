# Stochastic strategies in groups, beside pure ones.
model: grouped
stochastic: [false, true]
memory: [1, 3]
b: 3
N: 2
M: 1000
r: [1e-4, 1e-3, 1e-2, 0.1]
steps: 5e7
seeds: 6
output: results/stochastic_groups.h5
