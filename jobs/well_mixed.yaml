# The paper's well-mixed populations, and their memory lengths.
model: well_mixed
memory: [1, 3]
b: [1.5, 3, 6]
N: [2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64]
steps: 1e6
seeds: 10
output: results/well_mixed.h5
