# N. Glynatsi and others, "Conditional cooperation with longer memory": counting strategies with
# benefit 1, cost c and selection strength beta. Here b = 1/c and sigma_in = beta c.
model: well_mixed
stochastic: true
N: 100
e: 1e-30
initial: ALLD
burn_in: 0
samples: 0
residents: 1e6  # These logs give the share of partners, and take 1.3 GB.
seeds: 8
output: results/counting.h5
_two: &two {mutants: counting.py:counting_2, memory: 0/2, steps: 1e7}
_three: &three {mutants: counting.py:counting_3, memory: 0/3, steps: 2e7}
cases:
  - {<<: *two, b: 10, sigma_in: [0.01, 0.1]}
  - {<<: *two, b: 10/3, sigma_in: [0.03, 0.3]}
  - {<<: *two, b: 2, sigma_in: [0.05, 0.5]}
  - {<<: *two, b: 10/7, sigma_in: [0.07, 0.7]}
  - {<<: *three, b: 10, sigma_in: [0.01, 0.1]}
  - {<<: *three, b: 10/3, sigma_in: [0.03, 0.3]}
  - {<<: *three, b: 2, sigma_in: [0.05, 0.5]}
  - {<<: *three, b: 10/7, sigma_in: [0.07, 0.7]}
