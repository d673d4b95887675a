# cpu-levels: baseline
"""Yen's criterion for every split of a histogram, with scikit-image's roundings."""
from arrays.planes cimport data_of


def correlations(histogram, out):
    """Write n - 1 values whose logarithms are the criterion, from the float32 shares of n bins."""
    cdef const float* shares = <const float*>data_of(histogram)
    cdef float* found = <float*>data_of(out)
    cdef float dark = 0, squares = 0, one = 1, balance
    cdef Py_ssize_t i, n = len(out)
    for i in range(n, 0, -1):
        squares += shares[i] * shares[i]
        found[i - 1] = squares
    squares = 0
    for i in range(n):
        dark += shares[i]
        squares += shares[i] * shares[i]
        balance = dark * (one - dark)
        found[i] = one / (squares * found[i]) * (balance * balance)
