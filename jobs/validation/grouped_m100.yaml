# The part of ../grouped_m100.yaml that docs/validation.md reports.
model: grouped
memory: [1, 3]
b: 3
N: 2
M: 100
r: [1e-4, 1e-3, 1e-2, 0.1]
sigma_out: [3/(b-1), 30/(b-1)]
steps: 1e8
output: results/grouped_m100.h5
cases:
  - {seeds: 10}
  - {memory: 1, r: 0.1, seeds: 60}
  - {memory: 3, r: 0.1, sigma_out: 3/(b-1), seeds: 30}
  - {memory: 3, r: 1e-2, seeds: 30}
  - {memory: 3, r: [1e-4, 1e-3], seeds: 100}
