# k random rows of the unitary DFT, times sqrt(n/k). The problem is complex.
fourier: {}
