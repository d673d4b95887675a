"""Wellner's moving averages along a path that turns at the end of every row."""
from libc.math cimport NAN
from libc.stdint cimport int64_t

from planes cimport (F32, Plane, data_of, load_doubles, pixels_of, reserve, row_start,
                     spoil_infinities)
from sink cimport Sink, emit, sink_of
from tree cimport Layout, sum_runs

cdef enum:
    LANES = 32  # a fixed number of partial sums gives the same bits at every CPU level
    ROWS = 4  # rows run side by side, to hide the latency of the recurrence


cdef void load_filled(const Plane* image, Py_ssize_t y, double fill, double* out) noexcept nogil:
    """A non-finite pixel would spoil every later average, so `fill` stands in for it."""
    cdef Py_ssize_t x
    load_doubles(image, row_start(image, y), image.cols, out)
    if image.kind >= F32:
        for x in range(image.cols):
            out[x] = out[x] if out[x] - out[x] == 0 else fill


def row_totals(image, double decay, double fill, out, Py_ssize_t start, Py_ssize_t stop):
    """Write to `out` the g that each row would end with if it began at zero."""
    cdef list held = []
    cdef Plane plane = pixels_of(image)
    cdef Py_ssize_t y, x, lane, n = plane.cols, padded = (n + LANES - 1) // LANES * LANES
    cdef double* totals = <double*>data_of(out)
    cdef double* row = <double*>reserve(held, padded, sizeof(double))
    cdef double* powers = <double*>reserve(held, 2 * padded, sizeof(double))
    cdef double* weights
    cdef double lanes[LANES]
    cdef double total, power = 1
    with nogil:
        for x in range(n):
            powers[n - 1 - x] = powers[padded + x] = power
            power = power * decay if power > 1e-200 else 0.0  # denormals are slow
        for y in range(start, stop):
            load_filled(&plane, y, fill, row)
            weights = powers + y % 2 * padded
            for lane in range(LANES):
                lanes[lane] = 0
            for x from 0 <= x < padded by LANES:
                for lane in range(LANES):
                    lanes[lane] += row[x + lane] * weights[x + lane]
            total = 0
            for lane in range(LANES):
                total += lanes[lane]
            totals[y] = total


def carry_over(totals, double decay, Py_ssize_t width, double g):
    """Turn `row_totals` into the g that each row begins with."""
    cdef double* values = <double*>data_of(totals)
    cdef Py_ssize_t i, rows = len(totals)
    cdef double power = 1
    with nogil:
        for _ in range(width):
            power = power * decay if power > 1e-200 else 0.0
        for i in range(rows):
            values[i], g = g, g * power + values[i]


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


def exponential(image, beginnings, double decay, double fill, double scale, target,
                Py_ssize_t start, Py_ssize_t stop):
    """Threshold rows start to stop at `scale` times the sum of g and the g above."""
    cdef list held = []
    cdef Plane plane = pixels_of(image)
    cdef Sink sink = sink_of(target)
    cdef const double* begin = <const double*>data_of(beginnings)
    cdef Py_ssize_t top, y, x, i, n = plane.cols
    cdef double* above = <double*>reserve(held, n, sizeof(double))
    cdef double* rows[ROWS]
    cdef double* g
    cdef double first[ROWS]
    for i in range(ROWS):
        rows[i] = <double*>reserve(held, n, sizeof(double))
    with nogil:
        for x in range(n):
            above[x] = begin[0]
        for top from max(start - 1, 0) // 2 * 2 <= top < stop by ROWS:
            for i in range(ROWS):
                y = min(top + i, plane.rows - 1)
                first[i] = begin[y]
                load_filled(&plane, y, fill, rows[i])
            run_rows(rows, first, decay, n)
            for y in range(top, min(top + ROWS, stop)):
                g = rows[y - top]
                if y >= start:
                    for x in range(n):
                        above[x] = (above[x] + g[x]) * scale
                    if plane.kind >= F32:
                        mark_missing(&plane, y, above)
                    emit(&sink, y, 0, above, n, &plane, row_start(&plane, y))
                rows[y - top], above = above, g


cdef void mark_missing(const Plane* image, Py_ssize_t y, double* limits) noexcept nogil:
    cdef double values[LANES]
    cdef Py_ssize_t x, i, n
    for x from 0 <= x < image.cols by LANES:
        n = min(image.cols - x, <Py_ssize_t>LANES)
        load_doubles(image, row_start(image, y) + x * image.col_stride, n, values)
        for i in range(n):
            limits[x + i] = limits[x + i] if values[i] - values[i] == 0 else NAN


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
    cdef Layout layout = Layout(1, False, size)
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
