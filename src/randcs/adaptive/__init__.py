"""Trials where they matter: the loop of rounds behind a figure's `precision`."""
