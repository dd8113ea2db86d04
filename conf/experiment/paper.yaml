# @package _global_
# The paper's 24 cells and six methods, in minutes. The paper itself has trials=273.
study: paper
n: [2000, 4000, 8000]
s: [0.01, 0.02, 0.03, 0.04, 0.05, 0.06, 0.07, 0.08]
trials: {2000: 30, 4000: 10, 8000: 3}
figures:
  fig1_accuracy:  # the paper's six curves: one OMP is enough, and peel is ours
    y: jaccard
    omit: [omp, peel]
    beside: [rand, gpsr, dws, omp_batched, biht, nbiht]
  fig2_runtime:  # as in the paper, without the methods that would flatten the rest
    y: seconds
    yscale: linear
    omit: [omp, omp_batched, biht, peel]
    beside: [rand, gpsr, dws, nbiht]
  fig1_accuracy_zoom: {y: jaccard, yscale: near_one}
  fig2_runtime_log: {y: seconds}
  speedup: {y: speedup}
  success: {y: success, where: {sigma_w: 0}}
  nmse: {y: nmse_db}
