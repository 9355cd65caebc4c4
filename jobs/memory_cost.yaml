# Does grouping still promote long memory when every remembered move costs?
memory: 3
b: 3
N: 2
memory_cost: [0, 1e-4, 1e-3, 3e-3, 1e-2, 3e-2, 0.1]
seeds: 6
output: results/memory_cost.h5
cases:
  - {model: well_mixed, steps: 1e6}
  - {model: grouped, M: 1000, r: 0.01, steps: 2e8}
