# cpu-levels: baseline
"""Takes the C library's logarithm, since NumPy's own breaks ties differently on some CPUs."""
from libc.math cimport log

from arrays.planes cimport data_of


def replace(values):
    """Replace contiguous 1-D float64 values by their logarithms."""
    cdef double* row = <double*>data_of(values)
    cdef Py_ssize_t i, n = len(values)
    with nogil:
        for i in range(n):
            row[i] = log(row[i])
