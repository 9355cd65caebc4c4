# ../grouped.yaml with a tenth of its seeds: what docs/validation.md reports.
model: grouped
memory: [1, 3]
b: [1.5, 3, 6]
N: 2
M: 1000
r: [1e-5, 2e-5, 4e-5, 1e-4, 2e-4, 4e-4, 1e-3, 2e-3, 4e-3, 1e-2, 2e-2, 4e-2, 0.1]
sigma_out: [3/(b-1), 30/(b-1)]
steps: 1e9
seeds: 10
output: results/grouped.h5
