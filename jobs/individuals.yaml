# How fast must imitation within groups be for the paper's finding to hold? One step of `grouped`
# is 1/mu steps among individuals, so every run here sees as many mutants.
memory: [1, 3]
b: 3
N: 2
M: 100
r: [0.01, 0.1]
seeds: 8
output: results/individuals.h5
cases:
  - {model: grouped, steps: 2e7}
  - {model: individual, mu: 1e-3, steps: 2e10}
  - {model: individual, mu: 0.01, steps: 2e9}
  - {model: individual, mu: 0.05, steps: 4e8}
  - {model: individual, mu: 0.1, steps: 2e8}
  - {model: individual, mu: 0.2, steps: 1e8}
  - {model: individual, mu: 0.5, steps: 4e7}
