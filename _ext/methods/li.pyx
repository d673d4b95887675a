# cpu-levels: baseline
"""The class sums of Li's iteration, over sorted levels of which a float image has millions.

A level counts by its offset: its distance from the darkest, in some `unit`. The sums run in the
order of the levels. They are kept at checkpoints, so that no table as long as the levels is made.
"""
from libc.math cimport INFINITY

from arrays.planes cimport F32, Plane, data_of, plane_of

import numpy as np

cdef enum:
    STRIDE = 32  # levels between two checkpoints

cdef struct Levels:
    Plane values  # float32 or float64
    const double* counts
    double scale, darkest  # 1 / unit, and the first level times that

cdef struct Sums:
    double size, mass


cdef Levels levels_of(values, counts, double unit) except *:
    cdef Levels levels = Levels(plane_of(values), <const double*>data_of(counts), 1 / unit, 0)
    levels.darkest = offset_at(&levels, 0)
    return levels


cdef inline double offset_at(const Levels* levels, Py_ssize_t i) noexcept nogil:
    cdef const char* data = levels.values.data
    cdef double value = (<float*>data)[i] if levels.values.kind == F32 else (<double*>data)[i]
    return value * levels.scale - levels.darkest


cdef inline void add_level(Sums* sums, double count, double offset) noexcept nogil:
    sums.size, sums.mass = sums.size + count, sums.mass + count * offset


def checkpoints(values, counts, double unit):
    """Return the sums before every STRIDE-th level, the two totals, and the least gap of offsets."""
    cdef Levels levels = levels_of(values, counts, unit)
    cdef Py_ssize_t i, n = levels.values.cols
    kept = np.empty(2 * (n // STRIDE + 1))
    cdef Sums* points = <Sums*>data_of(kept)
    cdef Sums sums = Sums(0, 0)
    cdef double offset, last = -INFINITY, gap = INFINITY
    with nogil:
        for i in range(n):
            if i % STRIDE == 0:
                points[i // STRIDE] = sums
            offset = offset_at(&levels, i)
            add_level(&sums, levels.counts[i], offset)
            gap, last = min(gap, offset - last), offset
    return kept, sums.size, sums.mass, gap


def dark_class(values, counts, double unit, kept, double threshold):
    """Return the size and the mass of the offsets up to `threshold`, but without the greatest."""
    cdef Levels levels = levels_of(values, counts, unit)
    cdef Py_ssize_t i, low = 0, high = levels.values.cols - 1
    while low < high:
        i = (low + high) // 2
        if offset_at(&levels, i) <= threshold:
            low = i + 1
        else:
            high = i
    cdef Sums sums = (<const Sums*>data_of(kept))[low // STRIDE]
    for i in range(low - low % STRIDE, low):
        add_level(&sums, levels.counts[i], offset_at(&levels, i))
    return sums.size, sums.mass
