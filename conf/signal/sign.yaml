# Every nonzero is +1 or -1.
sign: {}
