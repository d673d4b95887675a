# cpu-levels: baseline
"""The median over a plane of bytes, at a cost independent of the window.

Perreault and Hebert, "Median Filtering in Constant Time", 2007: every column keeps a histogram
of 16 groups of 16 levels, and the window adds whole columns. Here the counts are cumulative.
"""
from libc.stdint cimport uint8_t, uint16_t
from libc.string cimport memset

from arrays.planes cimport Plane, pixels_of, plane_of, reserve, row_start
from arrays.sink cimport Sink, emit, sink_of

cdef extern from "simd/cumulative_counts.h" nogil:
    ctypedef struct Counts:
        uint16_t up_to[16]

    void exchange(Counts*, const Counts*, const Counts*)
    int first_above(const Counts*, uint16_t)

cdef struct Columns:
    Py_ssize_t cols
    Counts* groups
    Counts* levels  # of group g and column x at g * cols + x
    Counts steps[17]  # what one pixel of each value adds; the last is nothing


cdef struct Levels:  # a window's, within each group; brought up to date only when needed
    Counts within[16]
    Py_ssize_t known_at[16]


cdef void slide_down(Columns* c, const uint8_t* new, const uint8_t* old, const uint8_t* new_used,
                     const uint8_t* old_used) noexcept nogil:
    """Update the columns. `old` is NULL if no row leaves, and the last two if there is no mask."""
    cdef const Counts* steps = c.steps
    cdef Counts* groups = c.groups
    cdef Counts* levels = c.levels
    cdef Py_ssize_t x, a, b, cols = c.cols
    for x in range(cols):
        a = 256 if new_used and not new_used[x] else new[x]
        b = 256 if not old or (old_used and not old_used[x]) else old[x]
        exchange(groups + x, steps + (a >> 4), steps + (b >> 4))
        if a >> 4 == b >> 4 and a < 256:
            exchange(levels + (a >> 4) * cols + x, steps + (a & 15), steps + (b & 15))
            continue
        if a < 256:
            exchange(levels + (a >> 4) * cols + x, steps + (a & 15), steps + 16)
        if b < 256:
            exchange(levels + (b >> 4) * cols + x, steps + 16, steps + (b & 15))


cdef inline int level_of_rank(const Columns* c, Levels* known, const Counts* groups, Py_ssize_t x,
                              Py_ssize_t width, uint16_t rank) noexcept nogil:
    cdef const Counts* nothing = c.steps + 16
    cdef int group = first_above(groups, rank)
    cdef const Counts* levels = c.levels + group * c.cols
    cdef Counts* within = known.within + group
    cdef Py_ssize_t i
    if x - known.known_at[group] >= width:
        within[0] = nothing[0]
        for i in range(x, x + width):
            exchange(within, levels + i, nothing)
    else:
        for i in range(known.known_at[group], x):
            exchange(within, levels + i + width, levels + i)
    known.known_at[group] = x
    return 16 * group + first_above(within, rank - (groups.up_to[group - 1] if group else 0))


cdef void median_row(const Columns* c, Py_ssize_t width, double* out) noexcept nogil:
    cdef Counts* nothing = <Counts*>c.steps + 16
    cdef Counts groups = nothing[0]
    cdef Levels known
    cdef Py_ssize_t x, i
    cdef uint16_t total
    for i in range(16):
        known.known_at[i] = -width
    for i in range(width - 1):
        exchange(&groups, c.groups + i, nothing)
    for x in range(c.cols - width + 1):
        exchange(&groups, c.groups + x + width - 1, c.groups + x - 1 if x else nothing)
        total = groups.up_to[15]
        if total:
            out[x] = level_of_rank(c, &known, &groups, x, width, total // 2)
        if total and total % 2 == 0:
            out[x] = (out[x] + level_of_rank(c, &known, &groups, x, width, total // 2 - 1)) / 2


cdef inline const uint8_t* row_or_none(const Plane* plane, Py_ssize_t y, bint wanted) noexcept nogil:
    return <const uint8_t*>row_start(plane, y) if wanted else NULL


def threshold(padded, padded_mask, Py_ssize_t height, Py_ssize_t width, pixels, target,
              Py_ssize_t start, Py_ssize_t stop):
    """Threshold rows start to stop by the median of windows of under 2**16 pixels."""
    cdef list held = []
    cdef Plane image = pixels_of(padded), compared = pixels_of(pixels)
    cdef bint masked = padded_mask is not None
    cdef Plane mask = plane_of(padded_mask) if masked else image
    cdef Sink sink = sink_of(target)
    cdef Columns c
    cdef Py_ssize_t y, i
    memset(&c, 0, sizeof(Columns))
    c.cols = image.cols
    c.groups = <Counts*>reserve(held, image.cols, 17 * sizeof(Counts))
    c.levels = c.groups + image.cols
    cdef double* out = <double*>reserve(held, image.cols, sizeof(double))
    with nogil:
        for i in range(256):
            c.steps[i // 16].up_to[i % 16] = i % 16 >= i // 16
        for y in range(start - height + 1, stop):
            slide_down(&c, row_or_none(&image, y + height - 1, True),
                       row_or_none(&image, y - 1, y > start),
                       row_or_none(&mask, y + height - 1, masked),
                       row_or_none(&mask, y - 1, masked and y > start))
            if y >= start:
                median_row(&c, width, out)
                emit(&sink, y, 0, out, compared.cols, &compared, row_start(&compared, y))
