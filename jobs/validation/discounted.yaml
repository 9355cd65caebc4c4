# Glynatsi, McAvoy and Hilbe, "Evolution of reciprocity with limited payoff memory": their process
# with expected payoffs, for reactive and memory-1 strategies, over the benefit and over selection.
model: well_mixed
stochastic: true
mutants: uniform
memory: [0/1, 1]
delta: 0.999
e: 0
N: 100
initial: ALLD
steps: 1e7
burn_in: 0
seeds: 16
output: results/discounted.h5
cases:
  - {b: [3, 5, 7, 10], sigma_in: 1}
  - {b: 3, sigma_in: [0.01, 0.1, 1, 10]}
