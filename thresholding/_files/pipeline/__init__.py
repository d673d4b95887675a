"""Converts files, in three layers.

`batch.py` shares the jobs that `jobs.py` plans among threads. `converter.py` carries out one job:
it opens the inputs, and writes the outputs atomically. `steps.py` takes one page from its decoded
pixels to its encoded mask, in `process_page`.
"""
