"""Signals, the Gaussian generator and one trial's instance."""
