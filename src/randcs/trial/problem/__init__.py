"""Matrices, signals and noise, built in or the user's, and one trial's instance of them."""
