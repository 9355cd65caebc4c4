# The part of ../grouped_memory2.yaml that docs/validation.md reports.
model: grouped
memory: 2
b: 3
N: 2
M: 1000
r: [1e-4, 1e-3, 1e-2]
sigma_out: [3/(b-1), 30/(b-1)]
steps: 1e9
output: results/grouped_memory2.h5
cases:
  - {seeds: 10}
  - {r: 1e-2, seeds: 40}
