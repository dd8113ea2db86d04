# @package _global_
# Time and R up to a million unknowns, on a fast partial DCT with the paper's k.
defaults:
  - override /matrix: dct
study: scale
operator: true
n: [4096, 16384, 65536, 262144, 1048576]
s: 0.01
trials: 10
workers: 1
methods: [rand, gpsr, fista, htp, amp]
method:
  amp:
    threshold: 3  # its default is for the densest signals
    _support_: largest  # it keeps 0.3% of the zeros, as tiny numbers
figures:
  scale: {y: [seconds, jaccard], x: n, xscale: log}
