# @package _global_
# R and the relative error as the noise grows.
study: noise
n: 2000
s: 40
sigma_w: [0.01, 0.03, 0.1, 0.3, 1, 2, 3, 5, 10]
trials: 100
methods: [rand, rand_estimate, rand_recover, peel, dws, omp_batched]
figures:
  noise: {y: [jaccard, relative_error], x: sigma_w}
