# Window sums of floats. A running sum would carry rounding, NaN and outliers along the row.
# Here a sum of 2m is two sums of m, and one of 2m + 1 is that and a pixel, so each result
# depends on its window's pixels alone: the same bits in any band, tile or chunk.
from libc.stdint cimport int64_t

cdef struct Layout:  # a line holds its channels `pitch` doubles apart
    int channels
    bint centred  # channel 1 is the scatter about the mean, not the sum of squares
    bint masked  # the last channel counts the used pixels, in place of the counts given below
    Py_ssize_t pitch


cdef inline void merge(const Layout* layout, double* out, const double* a, double a_count,
                       const double* b, double b_count, Py_ssize_t n) noexcept nogil:
    """Join the sums of two sets."""
    cdef double first, second, gap, share
    cdef Py_ssize_t x, at, pitch = layout.pitch
    cdef int channel
    if layout.centred and layout.masked:
        for x in range(n):
            a_count, b_count = a[2 * pitch + x], b[2 * pitch + x]
            gap = a[x] * b_count - b[x] * a_count
            share = 1 / max(a_count * b_count * (a_count + b_count), 1.0)
            out[pitch + x] = a[pitch + x] + b[pitch + x] + gap * gap * share
    elif layout.centred:
        share = 1 / (a_count * b_count * (a_count + b_count))
        for x in range(n):
            first, second = a[x], b[x]
            gap = first * b_count - second * a_count
            out[pitch + x] = a[pitch + x] + b[pitch + x] + gap * gap * share
            out[x] = first + second
        return
    for channel in range(layout.channels):
        at = channel * pitch
        for x in range(0 if layout.centred and channel == 1 else n):
            out[at + x] = a[at + x] + b[at + x]


cdef inline void merge_three(const Layout* layout, double* out, const double* a, const double* b,
                             double count, const double* c, double c_count,
                             Py_ssize_t n) noexcept nogil:
    """Join two sets of one size and then a third, in one pass."""
    cdef double two, third, gap, other, share, other_share, both = 2 * count
    cdef Py_ssize_t x, at, pitch = layout.pitch
    cdef int channel
    if layout.centred and layout.masked:
        merge(layout, out, a, count, b, count, n)
        merge(layout, out, out, both, c, c_count, n)
        return
    if layout.centred:
        share, other_share = 1 / both, 1 / (both * c_count * (both + c_count))
        for x in range(n):
            two, third = a[x] + b[x], c[x]
            gap, other = a[x] - b[x], two * c_count - third * both
            out[pitch + x] = (a[pitch + x] + b[pitch + x] + gap * gap * share
                              + (c[pitch + x] + other * other * other_share))
            out[x] = two + third
        return
    for channel in range(layout.channels):
        at = channel * pitch
        for x in range(n):
            out[at + x] = a[at + x] + b[at + x] + c[at + x]


cdef inline int top_bit(int64_t value) noexcept nogil:
    cdef int bit = 0
    while value >> (bit + 1):
        bit += 1
    return bit


cdef inline double* sum_runs(const Layout* layout, double* line, double count, Py_ssize_t n,
                             Py_ssize_t width, Py_ssize_t step, double* one,
                             double* other) noexcept nogil:
    """Sum each run of `width` entries, `step` apart. The `n` stand for `count` pixels each."""
    cdef double* sums = line
    cdef Py_ssize_t run = 1, gap
    cdef int bit
    for bit in range(top_bit(width) - 1, -1, -1):
        gap = run * step
        if width >> bit & 1:
            merge_three(layout, one, sums, sums + gap, run * count, line + 2 * gap, count,
                        n - 2 * gap)
        else:
            merge(layout, one, sums, run * count, sums + gap, run * count, n - 2 * gap + step)
        run = width >> bit
        sums, one, other = one, other, one
    return sums
