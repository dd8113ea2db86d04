# @package _global_
# R on signals other than the paper's binary ones.
defaults:
  - override /signal: [binary, sign, gaussian, wide]
study: signals
n: 2000
s: 20
trials: 200
methods: [rand, peel, dws, omp_batched, htp, biht]
method:
  peel:
    _rounds_: 8
figures:
  signals: {y: jaccard, x: signal}
