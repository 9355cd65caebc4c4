# Release 0.2 ran shards 0/3 and 1/3 of this.
model: grouped
memory: [2, 3]
b: 3
N: [2, 4]
M: 10
r: [0.01, 0.1, 0.5]
steps: 2000
samples: 0
