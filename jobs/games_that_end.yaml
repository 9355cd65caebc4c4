# Do groups and long memory still sustain cooperation when the game ends?
delta: [0.9, 0.99, 0.999, 1-1e-4, 1-1e-5, 1-1e-6, 1]
first_move: [implied, drawn]
memory: [1, 3]
b: 3
N: 2
seeds: 6
output: results/games_that_end.h5
cases:
  - {model: grouped, M: 100, r: 0.1, steps: 2e7}
  - {model: well_mixed, steps: 1e6}
