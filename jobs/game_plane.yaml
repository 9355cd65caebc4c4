# Groups across the (S, T) plane: prisoner's dilemma, snowdrift, stag hunt and harmony.
model: grouped
memory: [1, 3]
game: {R: 1, P: 0, S: {linear: [-0.9, 0.9], points: 7}, T: {linear: [0.1, 1.9], points: 7}}
N: 2
M: 100
r: 0.1
steps: 1e7
seeds: 6
output: results/game_plane.h5
