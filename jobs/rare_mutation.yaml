# The paper's appendix: mutations so rare that one strategy holds all groups between them.
model: rare_mutation
memory: [1, 3]
b: [1.5, 3, 6]
N: 2
M: 1000
steps: 1e6
seeds: 10
output: results/rare_mutation.h5
