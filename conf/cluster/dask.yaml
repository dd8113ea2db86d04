# A running dask.distributed cluster.
engine: dask
address: null
