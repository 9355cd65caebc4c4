# Release 0.1.0 saved this run part of the way, in sweep.h5.parts.
model: well_mixed
b: 3
N: 8
steps: 200000
samples: 3
