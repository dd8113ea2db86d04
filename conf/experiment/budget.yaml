# @package _global_
# R when every method gets the same total number of measurements, in multiples of the paper's k.
study: budget
n: 2000
s: 40
budget: [0.25, 0.375, 0.5, 0.75, 1, 1.5, 2, 3, 4, 6, 8, 12, 16, 24]
trials: 30
methods: [rand, peel, dws, omp_batched, htp, biht]
figures:
  budget: {y: jaccard, x: budget}
