"""The 3x3 stencils of Iwakata, Ajioka and Hagiwara."""
from libc.math cimport fabs, floor
from libc.stdint cimport int16_t, int32_t, uint8_t, uint16_t

from arrays.planes cimport U8, U16, Plane, pixels_of, row_start
from arrays.stencil cimport Rows, move_rows, open_rows

cdef enum:
    WIDEST = 64  # bytes in any vector
    NARROW = 31  # levels

ctypedef fused work_t:
    uint8_t
    uint16_t
    double

ctypedef fused total_t:
    int32_t
    double

ctypedef fused doubled_t:
    uint16_t
    float
    double


cdef inline work_t near(work_t neighbour, work_t centre, work_t limit) noexcept nogil:
    cdef work_t gap
    if work_t is double:
        gap = fabs(neighbour - centre)
    else:
        gap = max(neighbour, centre) - min(neighbour, centre)
    return neighbour if gap <= limit else centre


cdef inline total_t sum_near(const work_t* a, const work_t* b, const work_t* c, Py_ssize_t x,
                             work_t limit, total_t kind) noexcept nogil:
    """Sum the neighbours in pairs, so that eight equal floats give exactly eight times one."""
    cdef work_t p = b[x]
    return <total_t>(((near(a[x - 1], p, limit) + near(a[x], p, limit))
                      + (near(a[x + 1], p, limit) + near(b[x - 1], p, limit)))
                     + ((near(b[x + 1], p, limit) + near(c[x - 1], p, limit))
                        + (near(c[x], p, limit) + near(c[x + 1], p, limit))))


cdef inline uint8_t near_above(uint8_t neighbour, uint8_t low, uint8_t span,
                               uint8_t own) noexcept nogil:
    """Do as `near` does, measured from `low`. A lower neighbour wraps around, and so is far too."""
    cdef uint8_t height = neighbour - low
    return height if height <= span else own


cdef inline void smooth_bytes(const uint8_t* a, const uint8_t* b, const uint8_t* c, uint8_t* out,
                              uint8_t limit, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    """Smooth bytes, for a limit up to NARROW, with which four differences add up within a byte."""
    cdef uint8_t own, low, span, first, second
    cdef Py_ssize_t x
    for x in range(start, stop):
        own = min(b[x], limit)
        low, span = b[x] - own, own + min(<uint8_t>~b[x], limit)
        first = (near_above(a[x - 1], low, span, own) + near_above(a[x], low, span, own)
                 + near_above(a[x + 1], low, span, own) + near_above(b[x - 1], low, span, own) + 3)
        second = (near_above(b[x + 1], low, span, own) + near_above(c[x - 1], low, span, own)
                  + near_above(c[x], low, span, own) + near_above(c[x + 1], low, span, own))
        out[x] = low + (<uint8_t>((first + second + 1) >> 1) >> 2)


cdef void smooth_span(const Rows* rows, work_t* out, work_t limit, Py_ssize_t start,
                      Py_ssize_t stop) noexcept nogil:
    """Apply equations 3 and 4."""
    cdef const work_t* a = <const work_t*>rows.line[0]
    cdef const work_t* b = <const work_t*>rows.line[1]
    cdef const work_t* c = <const work_t*>rows.line[2]
    cdef Py_ssize_t x
    if work_t is uint8_t:
        if limit <= NARROW:
            smooth_bytes(a, b, c, out, limit, start, stop)
            return
    for x in range(start, stop):
        if work_t is double:
            out[x] = sum_near(a, b, c, x, limit, <double>0) / 8
        else:
            out[x] = <work_t>((sum_near(a, b, c, x, limit, <int32_t>0) + 4) >> 3)


cdef void smooth_row(const Rows* rows, work_t* out, work_t limit, bint whole) noexcept nogil:
    cdef Py_ssize_t x, n = rows.image.cols
    smooth_span(rows, out, limit, 0, n - n % WIDEST)
    if n % WIDEST:  # overlapping, since the pixels that a vector loop leaves over are slow
        smooth_span(rows, out, limit, max(n - WIDEST, 0), n)
    if work_t is double:
        if whole:
            for x in range(n):
                out[x] = floor(out[x] + 0.5)


def smooth(image, double limit, bint whole, out, Py_ssize_t start, Py_ssize_t stop):
    """Make one smoothing pass into `out`, which has the image's type, or float64 for floats."""
    cdef list held = []
    cdef Rows rows = open_rows(held, pixels_of(image))
    cdef Plane result = pixels_of(out)
    cdef Py_ssize_t y
    cdef char* row
    with nogil:
        for y in range(start, stop):
            move_rows(&rows, y, y == start)
            row = row_start(&result, y)
            if rows.image.kind == U8:
                smooth_row(&rows, <uint8_t*>row, <uint8_t>min(limit, 255.0), whole)
            elif rows.image.kind == U16:
                smooth_row(&rows, <uint16_t*>row, <uint16_t>min(limit, 65535.0), whole)
            else:
                smooth_row(&rows, <double*>row, limit, whole)


cdef inline total_t sum_around(const work_t* a, const work_t* b, const work_t* c, Py_ssize_t x,
                               total_t kind) noexcept nogil:
    return <total_t>(((a[x - 1] + a[x]) + (a[x + 1] + b[x - 1]))
                     + ((b[x + 1] + c[x - 1]) + (c[x] + c[x + 1])))


cdef void candidate_row(const Rows* rows, const work_t* b, doubled_t* out) noexcept nogil:
    """Apply equations 5 and 6, doubled so that the results stay whole."""
    cdef const work_t* a = <const work_t*>rows.line[0]
    cdef const work_t* c = <const work_t*>rows.line[2]
    cdef Py_ssize_t x, n = rows.image.cols
    cdef work_t least
    cdef doubled_t doubled
    cdef bint edge
    for x in range(n):
        least = min(a[x - 1], a[x], a[x + 1], b[x - 1], b[x + 1], c[x - 1], c[x], c[x + 1])
        doubled = <doubled_t>(b[x] + least)
        if work_t is double:
            edge = 8 * b[x] - sum_around(a, b, c, x, <double>0) > b[x]
            edge &= doubled - doubled == 0
        elif work_t is uint8_t:  # in 16 bits, of which a vector holds twice as many
            edge = <int16_t>(7 * b[x]) > <int16_t>sum_around(a, b, c, x, <int32_t>0)
        else:
            edge = 7 * <int32_t>b[x] > sum_around(a, b, c, x, <int32_t>0)
        out[x] = doubled if edge else 0


def candidates(image, out, Py_ssize_t start, Py_ssize_t stop):
    """Write each candidate threshold doubled.

    The type is uint16 for uint8, float32 for uint16, and otherwise float64.
    """
    cdef list held = []
    cdef Rows rows = open_rows(held, pixels_of(image))
    cdef Plane result = pixels_of(out)
    cdef Py_ssize_t y
    cdef char* row
    with nogil:
        for y in range(start, stop):
            move_rows(&rows, y, y == start)
            row = row_start(&result, y)
            if rows.image.kind == U8:
                candidate_row(&rows, <const uint8_t*>rows.line[1], <uint16_t*>row)
            elif rows.image.kind == U16:
                candidate_row(&rows, <const uint16_t*>rows.line[1], <float*>row)
            else:
                candidate_row(&rows, <const double*>rows.line[1], <double*>row)
