# The sweep behind sweep.h5 and, with three seeds, behind the journal in sweep.h5.parts.
b: 3
N: 2
steps: 2000
seeds: 2
samples: 3
cases:
  - {model: well_mixed, memory: {m1: 2, m2: 3}, mutants: uniform, exclude: [ALLD]}
  - {model: rare_mutation, M: 5, mutants: {ALLC: 1, WSLS: 2}, alld_probability: 0.1}
  - {model: grouped, M: 10, r: 0.1, initial: CAPRI, stop_at_extinction: true}
