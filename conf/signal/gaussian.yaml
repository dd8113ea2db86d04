# The nonzeros are N(0, 1).
gaussian: {}
