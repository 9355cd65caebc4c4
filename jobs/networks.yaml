# Does long memory pay on graphs, as it does in groups? The other values are the paper's.
N: 100
b: 1.5
memory: [1, 3]
mu: 1e-3
steps: 1e9
seeds: 10
cases:
  - model: network
    graph: [ring, lattice, regular, scale_free]
    update: [imitation, death_birth]
  - model: individual  # This is imitation with no structure.
output: results/networks.h5
