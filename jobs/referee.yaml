# Does the tutorial's finding hold under other rules? Each case changes one of them.
model: well_mixed
N: 100
b: [1.5, 2, 3, 5]
memory: [0/1, 1]
stochastic: true
mutants: uniform
sigma_in: 1
e: 1e-3
steps: 4e7
seeds: 10
cases:
  - update: imitation  # as in the tutorial; birth_death with exponential fitness is the same
  - {update: birth_death, fitness: linear}
  - update: death_birth
  - {local: 1, local_step: 0.1}
  - misreading: 0.05
  - rounds: 10
output: results/referee.h5
