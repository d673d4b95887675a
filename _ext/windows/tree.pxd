# Window sums along a row of floats. A running sum would carry rounding, NaN and outliers with it.
# Here a sum of 2m is two sums of m, and one of 2m + 1 is that and a pixel, so each result
# depends on its window's pixels alone: the same bits in any band, tile or chunk.
from libc.stdint cimport int64_t
from libc.string cimport memset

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
    elif layout.centred and a_count == b_count:
        share = 1 / (2 * a_count)
        for x in range(n):
            first, second = a[x], b[x]
            gap = first - second
            out[pitch + x] = a[pitch + x] + b[pitch + x] + gap * gap * share
            out[x] = first + second
        return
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


cdef inline void fill_squares(const Layout* layout, double* line, Py_ssize_t n) noexcept nogil:
    """Complete a line of single pixels, if it has a channel for their squares and no mask."""
    cdef double* second = line + layout.pitch
    cdef Py_ssize_t x
    if layout.masked or layout.channels != 2:
        return
    if layout.centred:
        memset(second, 0, n * sizeof(double))
    else:
        for x in range(n):
            second[x] = line[x] * line[x]


cdef inline double add_times(const Layout* layout, double* total, double count, const double* part,
                             double part_count, double times, Py_ssize_t n,
                             double* scratch) noexcept nogil:
    """Add `part`, which may be the `scratch`, so many times. Return the pixels in `total`."""
    cdef double* scaled = scratch if count else total
    cdef Py_ssize_t x, at
    cdef int channel
    for channel in range(layout.channels):
        at = channel * layout.pitch
        for x in range(n):
            scaled[at + x] = part[at + x] * times
    if count:
        merge(layout, total, total, count, scaled, part_count * times, n)
    return count + part_count * times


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
                             Py_ssize_t width, double* one, double* other) noexcept nogil:
    """Sum each run of `width` entries. The `n` stand for `count` pixels each."""
    cdef double* sums = line
    cdef Py_ssize_t run = 1
    cdef int bit
    for bit in range(top_bit(width) - 1, -1, -1):
        if width >> bit & 1:
            merge_three(layout, one, sums, sums + run, run * count, line + 2 * run, count,
                        n - 2 * run)
        else:
            merge(layout, one, sums, run * count, sums + run, run * count, n - 2 * run + 1)
        run = width >> bit
        sums, one, other = one, other, one
    return sums
