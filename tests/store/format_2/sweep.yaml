# The sweep behind sweep.h5 and, with three seeds, behind the journal in sweep.h5.parts.
b: 3
N: 2
steps: 2000
seeds: 2
samples: 3
cases:
  - {model: grouped, M: 10, r: 0.1, memory: 1}
  - {model: well_mixed, game: {R: 3, S: 0, T: 5, P: 1}, memory_cost: 0.01, exclude: [ALLD]}
  - {model: grouped, M: 10, r: 0.1, game: {R: 1, S: 0.5, T: 1.5, P: 0}, stochastic: true}
  - {model: well_mixed, stochastic: true, mutants: uniform, memory: {m1: 1, m2: 2}}
  - {model: rare_mutation, M: 5, mutants: [ALLD, (1,0.25,1,0.5)], initial: 0/2(1,0.6,0.6,0.3)}
