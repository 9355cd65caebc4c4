# Release 0.2.0 was stopped in the long run of shard 0 of 2, and finished shard 1. Nothing is merged.
b: 3
N: 8
samples: 3
cases:
  - {model: well_mixed, stochastic: true, mutants: uniform, memory: 1, steps: 20000000}
  - {model: grouped, M: 4, r: 0.1, memory: 1, steps: 2000, seeds: 2}
  - {model: well_mixed, mutants: [ALLD, (1,0.25,1,0.5)], steps: 2000, seeds: 2}
