# @package _global_
# The paper's 24 cells and six methods, in minutes. The paper itself has trials=273.
n: [2000, 4000, 8000]
s: [0.01, 0.02, 0.03, 0.04, 0.05, 0.06, 0.07, 0.08]
trials: {2000: 30, 4000: 10, 8000: 3}
