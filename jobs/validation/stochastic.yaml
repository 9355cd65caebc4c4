# N. Glynatsi and others, "Conditional cooperation with longer memory": reactive and memory-n
# strategies with benefit 1, cost c and selection strength 1. Here b = 1/c and sigma_in = c.
model: well_mixed
stochastic: true
mutants: uniform
N: 100
e: 1e-30
initial: ALLD
burn_in: 0
samples: 0
seeds: 2
output: results/stochastic.h5
_short: &short {memory: [0/1, 0/2, 1, 2], steps: 1e7}
_long: &long {memory: 0/3, steps: 2e7}
cases:
  - {<<: *short, b: 10, sigma_in: 0.1}
  - {<<: *short, b: 3.3333333333333335, sigma_in: 0.3}
  - {<<: *short, b: 2, sigma_in: 0.5}
  - {<<: *short, b: 1.4285714285714286, sigma_in: 0.7}
  - {<<: *long, b: 10, sigma_in: 0.1}
  - {<<: *long, b: 3.3333333333333335, sigma_in: 0.3}
  - {<<: *long, b: 2, sigma_in: 0.5}
  - {<<: *long, b: 1.4285714285714286, sigma_in: 0.7}
