# The paper's finding in half a minute: in groups, memory 3 cooperates far more than memory 1.
model: grouped
memory: [1, 3]
b: 3
N: 2
M: 1000
r: [1e-4, 1e-3, 1e-2, 1e-1]
steps: 1e8
seeds: 6
output: results/quickstart.h5
