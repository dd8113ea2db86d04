# k random rows of the orthonormal DCT, times sqrt(n/k).
dct: {}
