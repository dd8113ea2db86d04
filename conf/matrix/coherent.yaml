# An oversampled DCT. The larger F is, the more a column is like its neighbours.
coherent:
  F: 10
