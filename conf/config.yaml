# Every key is explained in docs/configuration.md.
defaults:
  - _self_
  - method: [paper, extra, rivals, peers]
  - matrix: gaussian
  - signal: binary
  - cluster: local
  - first: null  # the place of a file of settings, when a preset is named after it
  - experiment: paper
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

# What to run. Each setting of the problem takes one value or a list.
study: paper
n: 2000
s: 0.01
s_share_of: n
k: null
r0: null
budget: null
sigma_w: 0.1
snr_db: null
noise: scaled
fixed_matrix: false
operator: false
channels: 1
problem: null
parameters: null
measures: null
trace: false
trials: 10
first_trial: 0
seed: 0
methods: [rand, gpsr, dws, omp, biht, nbiht]
kernels: tuned
dtype: float64
skip_impossible: false
figures: {}
style: {font: null, math: null, names: null, ours: null, sheet: null}

# Where and how wide.
workers: null
threads: 1
memory: null
time_limit: null
results: results/local
redo: []
report: true

hydra:
  output_subdir: null
  run:
    dir: .
  sweep:
    dir: ${results}/launcher
  help:
    template: |
      usage: randcs run [FILE.yaml] [KEY=VALUE ...] [-m]

      Run the trials that the results folder lacks, then write the report.

        randcs run n=2000 "s=[20,40]" trials=10 "methods=[rand,omp]"
        randcs run -m experiment=quick "method.gpsr.eta=0.05,0.1"
        randcs run +method.mine._target_=mine.solve "methods=[omp,mine]"

      Groups:
      $APP_CONFIG_GROUPS
      Settings:
      $CONFIG
      --hydra-help lists Hydra's own flags.
