"""Users' files: .npy, .npz, .mat, .mtx and delimited text."""
