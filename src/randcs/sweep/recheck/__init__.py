"""Whether stored rows are still what the user's code gives, found by solving a few of them again.

A fingerprint comes from reading the code, and reading always misses something: a data file, an
environment variable, a shared library. So `probes` picks a few stored rows, `solving` runs them
without storing anything, `agreement` compares the numbers, and `verdicts` says what follows.
"""
