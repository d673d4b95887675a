"""The angle of a page's lines: count its marks in narrow strips, and add the strips at a slant."""
from libc.stdint cimport int16_t, int32_t, uint8_t
from libc.string cimport memset

from arrays.planes cimport Plane, bytes_at, data_of, plane_of, reserve, row_start

cdef enum:
    STRIP = 16  # pixels across
    REACH = 3  # rows from a ruled line to the paper beside it
    STEPS = 16  # places between two rows


cdef inline uint8_t excess(uint8_t level, uint8_t other) noexcept nogil:
    return max(level, other) - other


cdef inline uint8_t difference(uint8_t level, uint8_t other) noexcept nogil:
    return excess(level, other) | excess(other, level)


def count_marks(page, uint8_t noise, uint8_t full, bint rules, indents, out, Py_ssize_t start,
                Py_ssize_t stop):
    """Measure how much each row of each strip holds of upright strokes, and of level `rules`.

    A contrast counts from `noise` on, and for `full` at most. The level edge of a desk, a shadow
    or a horizon is neither, and counts for nothing. Each row is first moved right by its indent.
    """
    cdef list held = []
    cdef Plane plane = plane_of(page), counts = plane_of(out)
    cdef const int32_t* moves = <const int32_t*>data_of(indents)
    cdef uint8_t* moved = <uint8_t*>reserve(held, counts.cols, STRIP)
    cdef uint8_t* marks
    cdef const uint8_t* row
    cdef const uint8_t* before
    cdef const uint8_t* after
    cdef const uint8_t* above
    cdef const uint8_t* below
    cdef int16_t* sums
    cdef uint8_t stroke, line, counted = 255 * rules
    cdef Py_ssize_t y, x, strip, n = plane.cols
    cdef int total
    with nogil:
        for y in range(start, stop):
            row, sums = bytes_at(&plane, y), <int16_t*>row_start(&counts, y)
            before, after = bytes_at(&plane, y - 1), bytes_at(&plane, y + 1)
            above, below = bytes_at(&plane, y - REACH), bytes_at(&plane, y + REACH)
            marks = <uint8_t*>memset(moved, 0, STRIP * counts.cols) + moves[y]
            for x in range(1, n - 1):
                stroke = excess(difference(row[x - 1], row[x + 1]),
                                difference(before[x], after[x]) >> 1)
                line = (excess(min(above[x], below[x]), row[x])
                        | excess(row[x], max(above[x], below[x])))
                marks[x] = min(excess(excess(stroke, line) + (line & counted), noise), full)
            for strip in range(counts.cols):
                total = 0
                for x in range(STRIP):
                    total += moved[STRIP * strip + x]
                sums[strip] = total


def sharpness(strips, shifts, out, Py_ssize_t start, Py_ssize_t stop):
    """For each row of `shifts`, shear the strips, add them, and write the sum of the squares.

    Each strip moves down by its shift, which is counted in `STEPS` and is never negative.
    """
    cdef list held = []
    cdef Plane plane = plane_of(strips), moves = plane_of(shifts), result = plane_of(out)
    cdef Py_ssize_t angle, strip, y, n = plane.cols
    cdef Py_ssize_t length = n + shifts.max() // STEPS + 1
    cdef int32_t* sums = <int32_t*>reserve(held, length, 4)
    cdef int32_t* moved
    cdef const int16_t* column
    cdef int32_t shift
    cdef int16_t late, early
    cdef double total
    with nogil:
        for angle in range(start, stop):
            memset(sums, 0, 4 * length)
            for strip in range(plane.rows):
                shift = (<const int32_t*>row_start(&moves, angle))[strip]
                column, moved = <const int16_t*>row_start(&plane, strip), sums + shift // STEPS
                late, early = shift % STEPS, STEPS - shift % STEPS
                for y in range(1, n):
                    moved[y] += early * column[y] + late * column[y - 1]
            total = 0
            for y in range(length):
                total += <double>sums[y] * sums[y]
            (<double*>result.data)[angle] = total
