# cpu-levels: baseline
"""Isodata's scan of a histogram, with scikit-image's roundings."""
from libc.math cimport INFINITY, fabs

from arrays.planes cimport F32, Plane, data_of, plane_of, real_t


cdef list scan(const float* counts, const real_t* levels, Py_ssize_t n, double step):
    cdef float size = 0, whole_size = 0
    cdef real_t mass = 0, whole_mass = 0, midpoint, beyond, half = 0.5
    cdef Py_ssize_t i
    found = []
    for i in range(n):
        whole_size += counts[i]
        whole_mass += counts[i] * levels[i]
    for i in range(n - 1):
        size += counts[i]
        mass += counts[i] * levels[i]
        midpoint = (mass / size + (whole_mass - mass) / (whole_size - size)) * half
        beyond = midpoint - levels[i]
        if not fabs(beyond) < INFINITY:
            return []
        if 0 <= beyond < (step if step >= 0 else levels[i + 1] - levels[i]):
            found.append((i, midpoint))
    return found


def rounded_scan(counts, levels, double step):
    """Return (bin, midpoint) wherever the class means' average is under `step` above the bin.

    A negative `step` stands for each bin's own width. `counts` are float32. The list is empty if
    any sum overflows.
    """
    cdef Plane centres = plane_of(levels)
    if centres.kind == F32:
        return scan(<const float*>data_of(counts), <const float*>centres.data, centres.cols, step)
    return scan(<const float*>data_of(counts), <const double*>centres.data, centres.cols, step)
