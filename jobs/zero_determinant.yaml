model: well_mixed  # Does extortion give way to generosity as the population grows?
mutants: kinds.py:zero_determinant
mutant_parameter: [1.5, 4]  # chi
stochastic: true
memory: 1
b: 3
N: [2, 3, 4, 6, 10, 20, 50, 100]
sigma_in: 3
steps: 5e4
residents: 5e4
seeds: 4
output: results/zero_determinant.h5
