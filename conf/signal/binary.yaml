# Every nonzero is 1, as in the paper.
binary: {}
