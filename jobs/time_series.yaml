# The paper's typical time series, one run each.
b: 3
N: 2
samples: 1000
output: results/time_series.h5
cases:
  - {model: well_mixed, memory: [1, 3], b: [1.5, 6], N: 64, steps: 1e6}
  - {model: grouped, memory: [1, 3], M: 1000, r: 1e-2, steps: 1e9}
  - {model: grouped, memory: 3, M: 1000, r: 1e-4, steps: 1e9}
