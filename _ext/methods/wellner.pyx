"""Wellner's moving averages along a path that turns at the end of every row.

Section 3.1 of Zhang, Ye and Hu. The average g = g * decay + p runs through the whole image, but it
is linear: a row ends with (the g it began with) * decay**width + (its total from a start of zero).
So the rows' totals are found on all threads, `carry_over` chains them into the g that each row
begins with, and any band of rows can then run alone. A mask of bytes is estimated in one pass.
"""
from libc.math cimport NAN, fabs
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memchr, memcpy

from arrays.planes cimport (F32, U8, Plane, data_of, fetch_row, load_doubles, pixels_of, prefetch,
                            reserve, row_start, spoil_infinities)
from arrays.sink cimport UNSURE, Sink, emit, sink_of
from windows.tree cimport Layout, sum_runs

cdef extern from "simd/wellner_row.h" nogil:
    ctypedef struct Recurrence:
        float powers[8]
        float pixel, weight
        uint8_t flip

    bint decide_wellner_row(const Recurrence*, bint, const uint8_t*, float*, uint8_t*, Py_ssize_t)

ctypedef fused held_t:
    uint8_t
    double

cdef enum:
    PARTIALS = 32  # a fixed number of partial sums gives the same bits at every CPU level
    ROWS = 4  # rows run side by side, to hide the latency of the recurrence
    MOST_TIES = 16  # in a row; for more, the recurrence is quicker

cdef struct Path:
    Plane image
    Sink sink
    double decay, fill, scale
    double row_decay
    double* powers  # the weight of each pixel at the end of an even row, then of an odd one
    double* beginnings  # the g that each row begins with
    double* rows[ROWS]
    double* above


cdef Path open_path(list held, image, double decay, double fill) except *:
    cdef Path p
    p.image, p.decay, p.fill, p.row_decay = pixels_of(image), decay, fill, 1
    cdef Py_ssize_t x, n = p.image.cols, padded = padded_width(n)  # `dot` reads whole blocks
    p.powers = <double*>reserve(held, 2 * padded + PARTIALS, sizeof(double))
    p.above = <double*>reserve(held, n, sizeof(double))
    for x in range(ROWS):
        p.rows[x] = <double*>reserve(held, n, sizeof(double))
    for x in range(n):
        p.powers[n - 1 - x] = p.powers[padded + x] = p.row_decay
        p.row_decay = p.row_decay * decay if p.row_decay > 1e-200 else 0.0  # denormals are slow
    return p


cdef inline Py_ssize_t padded_width(Py_ssize_t n) noexcept nogil:
    return (n + PARTIALS - 1) // PARTIALS * PARTIALS


cdef void load_filled(const Plane* image, Py_ssize_t y, double fill, double* out) noexcept nogil:
    """Load a row, with `fill` for any non-finite pixel, which would spoil every later average."""
    cdef Py_ssize_t x
    load_doubles(image, row_start(image, y), image.cols, out)
    if image.kind >= F32:
        for x in range(image.cols):
            out[x] = out[x] if out[x] - out[x] == 0 else fill


cdef double dot(const held_t* row, const double* weights, Py_ssize_t n) noexcept nogil:
    cdef double lanes[PARTIALS]
    cdef held_t tail[PARTIALS]
    cdef double total = 0
    cdef const held_t* part
    cdef Py_ssize_t x, lane
    for lane in range(PARTIALS):
        lanes[lane], tail[lane] = 0, 0
    memcpy(tail, row + n - n % PARTIALS, n % PARTIALS * sizeof(held_t))
    for x from 0 <= x < n by PARTIALS:
        part = row + x if x + PARTIALS <= n else <const held_t*>tail
        prefetch(part, 1024)
        for lane in range(PARTIALS):
            if held_t is double:
                lanes[lane] += part[lane] * weights[x + lane]
            else:
                lanes[lane] += <int32_t>part[lane] * weights[x + lane]
    for lane in range(PARTIALS):
        total += lanes[lane]
    return total


cdef double row_total(const Path* p, Py_ssize_t y) noexcept nogil:
    """Return the g that a row would end with if it began at zero."""
    cdef const double* weights = p.powers + y % 2 * padded_width(p.image.cols)
    if p.image.kind == U8:
        return dot(<const uint8_t*>fetch_row(&p.image, y, p.rows[0]), weights, p.image.cols)
    load_filled(&p.image, y, p.fill, p.rows[0])
    return dot(p.rows[0], weights, p.image.cols)


def row_totals(image, double decay, double fill, out, Py_ssize_t start, Py_ssize_t stop):
    """Write each row's total; return the share of g that is left after a row."""
    cdef list held = []
    cdef Path p = open_path(held, image, decay, fill)
    cdef double* totals = <double*>data_of(out)
    cdef Py_ssize_t y
    with nogil:
        for y in range(start, stop):
            totals[y] = row_total(&p, y)
    return p.row_decay


def carry_over(totals, double row_decay, double g):
    """Turn `row_totals` into the g that each row begins with."""
    cdef double* values = <double*>data_of(totals)
    cdef Py_ssize_t i, rows = len(totals)
    with nogil:
        for i in range(rows):
            values[i], g = g, g * row_decay + values[i]


cdef void run_rows(double** rows, const double* first, double decay, Py_ssize_t n) noexcept nogil:
    """Replace pixels with g in four rows, of which the second and fourth run backwards."""
    cdef double g0 = first[0], g1 = first[1], g2 = first[2], g3 = first[3]
    cdef double* a = rows[0]
    cdef double* b = rows[1] + n - 1
    cdef double* c = rows[2]
    cdef double* d = rows[3] + n - 1
    cdef Py_ssize_t x
    for x in range(n):
        g0, g1, g2, g3 = g0 * decay + a[x], g1 * decay + b[-x], g2 * decay + c[x], g3 * decay + d[-x]
        a[x], b[-x], c[x], d[-x] = g0, g1, g2, g3


cdef void mark_missing(const Plane* image, Py_ssize_t y, double* limits) noexcept nogil:
    cdef double values[PARTIALS]
    cdef Py_ssize_t x, i, n
    for x from 0 <= x < image.cols by PARTIALS:
        n = min(image.cols - x, <Py_ssize_t>PARTIALS)
        load_doubles(image, row_start(image, y) + x * image.col_stride, n, values)
        for i in range(n):
            limits[x + i] = limits[x + i] if values[i] - values[i] == 0 else NAN


cdef void threshold_rows(Path* p, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    cdef Py_ssize_t top, y, x, i, n = p.image.cols
    cdef double first[ROWS]
    cdef double scale = p.scale
    cdef double* above = p.above
    cdef double* g
    for x in range(0 if start else n):
        above[x] = p.beginnings[0]
    for top from max(start - 1, 0) // 2 * 2 <= top < stop by ROWS:
        for i in range(ROWS):
            y = min(top + i, p.image.rows - 1)
            first[i] = p.beginnings[y]
            load_filled(&p.image, y, p.fill, p.rows[i])
        run_rows(p.rows, first, p.decay, n)
        for y in range(top, min(top + ROWS, stop)):
            g = p.rows[y - top]
            if y >= start:
                for x in range(n):
                    above[x] = (above[x] + g[x]) * scale
                if p.image.kind >= F32:
                    mark_missing(&p.image, y, above)
                emit(&p.sink, y, 0, above, n, &p.image, row_start(&p.image, y))
            p.rows[y - top], above = above, g
    p.above = above


def exponential(image, beginnings, double decay, double fill, double scale, target,
                Py_ssize_t start, Py_ssize_t stop):
    """Threshold rows start to stop at `scale` times the sum of g and the g above."""
    cdef list held = []
    cdef Path p = open_path(held, image, decay, fill)
    p.sink, p.scale, p.beginnings = sink_of(target), scale, <double*>data_of(beginnings)
    with nogil:
        threshold_rows(&p, start, stop)


cdef double g_at(const Path* p, Py_ssize_t y, Py_ssize_t x, double beginning) noexcept nogil:
    """Return g as a weighted sum, which is fast for one pixel, but not exact to the last bit."""
    cdef const uint8_t* row = <const uint8_t*>fetch_row(&p.image, y, p.rows[0])
    cdef Py_ssize_t n = p.image.cols, passed = n - x if y % 2 else x + 1
    cdef const double* fading = p.powers + padded_width(n)
    beginning *= fading[passed - 1] * p.decay
    if y % 2:
        return beginning + dot(row + x, fading, passed)
    return beginning + dot(row, p.powers + n - passed, passed)


cdef struct Turn:  # the g that row y begins with, and the row before, though not to the bit
    Py_ssize_t y
    double beginning, before


cdef bint settle_ties(const Path* p, Turn* turn, Py_ssize_t y, Py_ssize_t memory,
                      double size) noexcept nogil:
    """Decide a row's few near-ties in float64. False if there are many, or one is still too near.

    Both this and the recurrence err by under 1e-11 of the margin's `size`, as s is at most 10,000.
    """
    cdef uint8_t* out = <uint8_t*>row_start(&p.sink.out, y)
    cdef Py_ssize_t at, x = 0, n = p.image.cols
    cdef const uint8_t* tie
    for at in range(max(turn.y, y - 2 * memory - 1), y):  # whatever lies further back is forgotten
        turn.before = turn.beginning
        turn.beginning = turn.beginning * p.row_decay + row_total(p, at)
    turn.y = y
    cdef double margin, beginning = turn.beginning, before = turn.before
    for _ in range(MOST_TIES):
        tie = <const uint8_t*>memchr(out + x, UNSURE | p.sink.invert, n - x)
        if not tie:
            return True
        x = tie - out
        margin = g_at(p, y, x, beginning) + (g_at(p, y - 1, x, before) if y else before)
        margin = (<const uint8_t*>row_start(&p.image, y))[x * p.image.col_stride] - p.scale * margin
        if fabs(margin) < 1e-10 * size:
            return False
        out[x] = (margin > 0) ^ p.sink.invert
    return False


cdef void estimate_rows(Path* p, uint8_t* unsure, Py_ssize_t memory, Py_ssize_t start,
                        Py_ssize_t stop) noexcept nogil:
    """Decide rows of bytes in float32, and mark those whose near-ties remain.

    The margin's terms, p and scale * (g + the g above), are at most `size` together. Carrying g
    over a vector of four pixels or more rounds it three times: under once a pixel. Each of the at
    most 31 pixels in a row's tail rounds it three times, which adds under 64 to a row. An error
    fades as g does, so it lasts for `length` pixels. 96 more roundings cover a tail just passed
    (62), the steps within a vector (9), the margin itself (6), and what the band's start forgot.
    """
    cdef Py_ssize_t y, x, n = p.image.cols
    cdef double length = 1 / (1 - p.decay), power = 1
    cdef double size = 255 + fabs(2 * p.scale) * length * max(p.fill, 255.0)
    cdef double error = (length * (1 + 64.0 / n) + 96) / 16777216.0 * size
    cdef float* above = <float*>p.above
    cdef uint8_t* out
    cdef const uint8_t* row
    cdef Turn turn = Turn(0, p.beginnings[0], p.beginnings[0])
    cdef Recurrence r
    for x in range(8):
        power *= p.decay
        r.powers[x] = <float>power
    r.pixel, r.weight, r.flip = <float>(1 / error), <float>(p.scale / error), p.sink.invert
    for x in range(n):
        above[x] = <float>p.beginnings[0]
    for y in range(max(start - memory - 1, 0), stop):
        out = <uint8_t*>p.rows[1] if y < start else <uint8_t*>row_start(&p.sink.out, y)
        row = <const uint8_t*>fetch_row(&p.image, y, p.rows[0])
        if decide_wellner_row(&r, y % 2, row, above, out, n) and y >= start:
            unsure[y - start] = not settle_ties(p, &turn, y, memory, size)


cdef void find_beginnings(Path* p, Py_ssize_t memory, Py_ssize_t start,
                          Py_ssize_t stop) noexcept nogil:
    """Find each row's first g, as `carry_over` would, but from only the rows just above.

    If the lowest and the highest g that those could begin with end on the same bits, so does the
    true one.
    """
    cdef double low = 0, high = 1, total
    cdef Py_ssize_t y, first
    while low != high:
        memory *= 2
        first = max(start - memory, 0)
        low = 0 if first else p.beginnings[0]
        high = 2 * max(p.fill, 255.0) / (1 - p.decay) if first else low
        for y in range(first, start):
            total = row_total(p, y)
            low, high = low * p.row_decay + total, high * p.row_decay + total
    for y in range(start, min(stop, p.image.rows)):
        p.beginnings[y], low = low, low * p.row_decay + row_total(p, y)


def decide_bytes(image, double g, double decay, double fill, double scale, target,
                 Py_ssize_t start, Py_ssize_t stop):
    """Write the mask of `exponential` in one pass, for an average much shorter than a row."""
    cdef list held = []
    cdef Path p = open_path(held, image, decay, fill)
    p.sink, p.scale = sink_of(target), scale
    p.beginnings = <double*>reserve(held, stop + ROWS + 1, sizeof(double))
    p.beginnings[0] = g
    cdef uint8_t* unsure = <uint8_t*>reserve(held, stop - start + 1, 1)
    # Rows after which g has forgotten its beginning, to float32's precision.
    cdef Py_ssize_t memory = <Py_ssize_t>(18 / (1 - decay) / p.image.cols) + 1
    cdef Py_ssize_t y, top = start
    with nogil:
        estimate_rows(&p, unsure, memory, start, stop)
        for y in range(start, stop + 1):
            if unsure[y - start]:
                continue
            if top < y:
                find_beginnings(&p, memory + 1, max(top - 2, 0), y + ROWS)
                threshold_rows(&p, top, y)
            top = y + 1


cdef void reverse(double* row, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t x
    for x in range(n // 2):
        row[x], row[n - 1 - x] = row[n - 1 - x], row[x]


def box(image, int64_t length, double fill, double percent, target, Py_ssize_t start,
        Py_ssize_t stop):
    """Threshold rows start to stop from the mean of the path's last `length` pixels."""
    cdef list held = []
    cdef Plane plane = pixels_of(image)
    cdef Sink sink = sink_of(target)
    cdef Py_ssize_t top = start, y, x, i, count, n = plane.cols
    cdef Py_ssize_t run = <Py_ssize_t>min(length, <int64_t>plane.rows * n)
    cdef Py_ssize_t history = (run + n - 2) // n, batch = max(2 * history, 1 + 2048 // n)
    cdef Py_ssize_t size = (history + batch) * n
    cdef Layout layout = Layout(1, False, False, size)
    cdef double* path = <double*>reserve(held, size, 3 * sizeof(double))
    cdef double before = (length - run) * fill, divisor = <double>length
    cdef double* row
    cdef double* sums
    with nogil:
        while top < stop:
            count = min(batch, stop - top)
            for y in range(top - history, top + count):
                row = path + (y - top + history) * n
                if y < 0:
                    for x in range(n):
                        row[x] = fill
                    continue
                load_doubles(&plane, row_start(&plane, y), n, row)
                spoil_infinities(row, n)
                if y % 2:
                    reverse(row, n)
            sums = sum_runs(&layout, path + history * n - (run - 1), 1, count * n + run - 1, run,
                            path + size, path + 2 * size)
            for i in range(count):
                row = sums + i * n
                for x in range(n):
                    row[x] = (row[x] + before) / divisor * (100 - percent) / 100
                if (top + i) % 2:
                    reverse(row, n)
                emit(&sink, top + i, 0, row, n, &plane, row_start(&plane, top + i))
            top += count
