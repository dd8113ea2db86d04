# @package _global_
# The fewest trials that give every claim of the paper a verdict. scikit-learn's OMP is slow, so it
# is run for its times, and omp_batched, which picks the same atoms, for OMP's accuracy.
defaults: [paper, _self_]
trials: {2000: 30, 4000: 10, 8000: 10}
methods: [rand, gpsr, dws, omp, omp_batched, biht, nbiht]
method:
  omp:
    _trials_: 1
