"""The processes that run jobs, on this machine or on a dask cluster.

`pool` says what a pool does, and `protocol` what passes between its processes.
"""
