# cpu-levels: baseline
"""The C library's logarithm. NumPy's own, on some CPUs, breaks ties otherwise."""
from libc.math cimport log

from arrays.planes cimport data_of


def replace(values):
    """In place, in contiguous float64 along one axis."""
    cdef double* row = <double*>data_of(values)
    cdef Py_ssize_t i, n = len(values)
    with nogil:
        for i in range(n):
            row[i] = log(row[i])
