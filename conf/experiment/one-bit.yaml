# @package _global_
# Do BIHT-ℓ2 and steps meant for N(0, 1) entries give the paper's one-bit numbers?
study: one-bit
n: 2000
s: [20, 40, 80]
trials: 20
kernels: textbook
methods: [rand, biht, biht_l2, nbiht]
method:
  biht_l2:
    _sweep_: {rescale: [true, false]}
  nbiht:
    _sweep_: {rescale: [true, false]}
figures:
  one-bit: {y: [jaccard, seconds], x: s}
  one-bit_speedup: {y: speedup, x: s}
