"""The passes of Gatos, Pratikakis and Perantonis's method, over uint8 planes of one shape."""
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t

from arrays.planes cimport Plane, data_of, plane_of, reserve, row_start
from arrays.stencil cimport Rows, move_rows, open_rows


cdef void moments(const Rows* rows, int32_t* sums, int32_t* scatter) noexcept nogil:
    """Compute 9 times the mean and 81 times the variance of each 3x3 window."""
    cdef const uint8_t* a = <const uint8_t*>rows.line[0] - 1
    cdef const uint8_t* b = <const uint8_t*>rows.line[1] - 1
    cdef const uint8_t* c = <const uint8_t*>rows.line[2] - 1
    cdef Py_ssize_t x, n = rows.image.cols
    cdef uint16_t total
    for x in range(n + 2):
        sums[x] = a[x] + b[x] + c[x]
        scatter[x] = <uint16_t>(a[x] * a[x]) + <uint16_t>(b[x] * b[x]) + <uint16_t>(c[x] * c[x])
    for x in range(n):
        total = <uint16_t>(sums[x] + sums[x + 1] + sums[x + 2])
        sums[x] = total
        scatter[x] = 9 * (scatter[x] + scatter[x + 1] + scatter[x + 2]) - <int32_t>total * total


def wiener(image, inner, float noise, out, Py_ssize_t start, Py_ssize_t stop):
    """Apply the 3x3 Wiener filter, if `out` is given. Return the sum of 81 times each variance.

    `noise` is 81 times the variance of the noise. Pixels outside the contiguous mask `inner`, if
    there is one, are neither counted nor filtered.
    """
    cdef list held = []
    cdef Rows rows = open_rows(held, plane_of(image))
    cdef bint wanted = out is not None
    cdef Plane result = plane_of(out if wanted else image)
    cdef Py_ssize_t y, x, n = result.cols
    cdef const uint8_t* chosen = NULL if inner is None else <uint8_t*>data_of(inner)
    cdef int32_t* sums = <int32_t*>reserve(held, n + 2, 4)
    cdef int32_t* scatter = <int32_t*>reserve(held, n + 2, 4)
    cdef const uint8_t* row
    cdef uint8_t* filtered
    cdef float mean, variance, ninth = 1 / 9.0, half = 0.5, tiny = 1e-6
    cdef int64_t total = 0
    noise = max(noise, tiny)
    with nogil:
        for y in range(start, stop):
            move_rows(&rows, y, y == start)
            moments(&rows, sums, scatter)
            for x in range(n if chosen else 0):
                scatter[x] *= chosen[y * n + x]
            if not wanted:
                for x in range(n):
                    total += scatter[x]
                continue
            row, filtered = <const uint8_t*>rows.line[1], <uint8_t*>row_start(&result, y)
            for x in range(n):
                mean, variance = <float>sums[x] * ninth, max(<float>scatter[x], noise)
                mean += (variance - noise) / variance * (<float><int32_t>row[x] - mean)
                filtered[x] = <uint8_t><int32_t>(mean + half)
            for x in range(n if chosen else 0):
                filtered[x] += <uint8_t>-(chosen[y * n + x] ^ 1) & (row[x] - filtered[x])
    return total


def depth_sums(image, surface, paper, Py_ssize_t start, Py_ssize_t stop):
    """Return the count of paper pixels, their sum, and the ink's total depth below `surface`."""
    cdef Plane planes[3]
    planes[0] = plane_of(image)
    planes[1] = plane_of(surface)
    planes[2] = plane_of(paper)
    cdef const uint8_t* row[3]
    cdef int64_t count = 0, levels = 0, depth = 0
    cdef int32_t a, b, c
    cdef Py_ssize_t y, x, left, n = planes[0].cols
    with nogil:
        for y in range(start, stop):
            for x in range(3):
                row[x] = <const uint8_t*>row_start(&planes[x], y)
            for left in range(0, n, 65536):
                a = b = c = 0
                for x in range(left, min(left + 65536, n)):
                    a += row[2][x]
                    b += <uint8_t>(row[0][x] * row[2][x])
                    c += (row[1][x] - row[0][x]) * <uint8_t>(row[2][x] ^ 1)
                count, levels, depth = count + a, levels + b, depth + c
    return count, levels, depth


def decide(image, surface, paper, margins, uint8_t invert, out, Py_ssize_t start, Py_ssize_t stop):
    """Mark as ink what is not `paper`, and lies over `margins[surface]` (int32) below `surface`."""
    cdef Plane planes[4]
    planes[0] = plane_of(image)
    planes[1] = plane_of(surface)
    planes[2] = plane_of(paper)
    planes[3] = plane_of(out)
    cdef const int32_t* margin = <const int32_t*>data_of(margins)
    cdef uint8_t* row[4]
    cdef Py_ssize_t y, x, n = planes[0].cols
    with nogil:
        for y in range(start, stop):
            for x in range(4):
                row[x] = <uint8_t*>row_start(&planes[x], y)
            for x in range(n):
                row[3][x] = (row[2][x] | (row[1][x] - row[0][x] <= margin[row[1][x]])) ^ invert
