# How long a population that starts with one strategy keeps it.
model: grouped
memory: 3
b: 3
N: 2
M: 100
r: 0.01
initial: [WSLS, AON2, TFT-ATFT, CAPRI]
stop_at_extinction: true
steps: 1e7
burn_in: 0
seeds: 100
output: results/lifetimes.h5
