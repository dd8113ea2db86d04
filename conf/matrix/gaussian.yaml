# N(0, 1/k) entries, as in the paper.
gaussian: {}
