# @package _global_
# The error against the signal-to-noise ratio, beside that of least squares on the true support.
defaults:
  - override /signal: gaussian
study: snr
n: 512
k: 200
s: 20
snr_db: [0, 5, 10, 15, 20, 25, 30, 35, 40, 50]
trials: 200
methods: [oracle, omp_batched, htp, amp]
figures:
  snr: {y: nmse_db, x: snr_db}
