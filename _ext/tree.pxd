# Window sums of floats. A running sum would carry rounding, NaN and outliers along the row.
# Here a sum of 2m is two sums of m, and one of m + 1 is one of m and a pixel, so each result
# depends on its window's pixels alone: the same bits in any band, tile or chunk.
from libc.stdint cimport int64_t

from formulas cimport MOMENTS

cdef struct Layout:  # a line holds its channels `pitch` doubles apart
    int needs, channels
    Py_ssize_t pitch


cdef inline void merge(const Layout* layout, double* out, const double* a, double a_count,
                       const double* b, double b_count, Py_ssize_t n) noexcept nogil:
    """Join two sets' sums. For MOMENTS channel 1 is the scatter about the set's own mean."""
    cdef double gap, share = 1 / (a_count * b_count * (a_count + b_count))
    cdef Py_ssize_t x, at, pitch = layout.pitch
    cdef int channel
    if layout.needs == MOMENTS:
        for x in range(n):
            gap = a[x] * b_count - b[x] * a_count
            out[pitch + x] = a[pitch + x] + b[pitch + x] + gap * gap * share
    for channel in range(1 if layout.needs == MOMENTS else layout.channels):
        at = channel * pitch
        for x in range(n):
            out[at + x] = a[at + x] + b[at + x]


cdef inline int top_bit(int64_t value) noexcept nogil:
    cdef int bit = 0
    while value >> (bit + 1):
        bit += 1
    return bit


cdef inline double* sum_runs(const Layout* layout, double* line, double count, Py_ssize_t n,
                             Py_ssize_t width, double* one, double* other) noexcept nogil:
    """Sum each run of `width` in `line`, whose `n` entries stand for `count` pixels each."""
    cdef double* sums = line
    cdef Py_ssize_t run = 1
    cdef int bit
    for bit in range(top_bit(width) - 1, -1, -1):
        merge(layout, one, sums, run * count, sums + run, run * count, n - 2 * run + 1)
        run *= 2
        sums, one, other = one, other, one
        if width >> bit & 1:
            merge(layout, one, sums, run * count, line + run, count, n - run)
            run += 1
            sums, one, other = one, other, one
    return sums
