# The paper's typical time series, one run each. A figure shows 500 means over windows of the
# snapshots. A well-mixed snapshot is a single strategy, so those windows need many.
b: 3
N: 2
output: results/time_series.h5
cases:
  - {model: well_mixed, memory: [1, 3], b: [1.5, 6], N: 64, steps: 1e6, samples: 5e4}
  - {model: grouped, memory: [1, 3], M: 1000, r: 1e-2, steps: 1e9, samples: 5e3}
  - {model: grouped, memory: 3, M: 1000, r: 1e-4, steps: 1e9, samples: 5e3}
