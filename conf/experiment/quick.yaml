# @package _global_
# A small grid, to see everything work, with the paper's figures.
defaults: [paper, _self_]
n: [500, 1000]
s: [0.01, 0.02, 0.04, 0.08]
trials: 10
results: results/quick
