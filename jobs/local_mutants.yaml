model: grouped  # Do friendly rivals arise sooner if mutants are local, and do they last?
memory: 3
b: 3
N: 2
M: 1000
r: 0.01
local: [0, 0.1, 0.5, 0.9, 1]
steps: 2e8
samples: 2000
seeds: 24
output: results/local_mutants.h5
