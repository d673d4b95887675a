"""Runs the methods on Dask arrays, a chunk at a time, with the same results as in memory."""
