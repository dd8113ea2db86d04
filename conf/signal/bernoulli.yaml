# Each entry is N(0, 1) with probability s/n.
bernoulli: {}
