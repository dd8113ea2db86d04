"""Whether stored rows are still what the user's code gives, found by solving a few of them again.

A fingerprint comes from reading the code, and reading always misses something: a data file, an
environment variable, a shared library. So `probes` solves a few stored rows again, `agreement`
compares the numbers, `blame` names the code that has changed, and `edits` settles the versions.
"""
