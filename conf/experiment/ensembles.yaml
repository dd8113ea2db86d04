# @package _global_
# Exact recovery against s on five kinds of matrix, with the same 128 measurements for every method.
defaults:
  - override /matrix: [gaussian, rademacher, dct, fourier, correlated]
  - override /signal: gaussian
study: ensembles
n: 256
k: 128
s: [1, 2, 4, 10, 20, 30, 40, 50, 60, 70, 80]
budget: 1
sigma_w: 0
trials: 40
methods: [rand, peel, omp_batched, htp, fista]
method:
  fista:
    eta: 1e-4
    max_iter: 3000
figures:
  ensembles: {y: success, x: s, panels: matrix}
