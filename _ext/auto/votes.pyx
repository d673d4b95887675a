"""Applies local thresholds that are given for each column, in each row of cells."""
from libc.stdint cimport int8_t, uint8_t, uint32_t

from arrays.planes cimport Plane, bytes_at, plane_of, reserve
from auto.inputs cimport CELL

ctypedef uint8_t* Row


cdef inline uint8_t average(uint8_t a, uint8_t b) noexcept nogil:
    return (a + b + 1) >> 1


def add(page, thresholds, papers, dips, int8_t vote, logits, lost, Py_ssize_t start,
        Py_ssize_t stop):
    """Add `vote` to the logits of the pixels that lie on a stroke. Return how many are black.

    A broad stroke's are below their threshold, and in the lowest quarter of the way from the 3x3
    minimum to the paper, so that it gets no bolder. They are `lost` if they stay white. A thin
    stroke's lie more than a dip below their 3x3 binomial mean.
    """
    cdef list held = []
    cdef Plane plane = plane_of(page), mask = plane_of(lost), result = plane_of(logits)
    cdef Plane limit_rows = plane_of(thresholds), white = plane_of(papers), dip_rows = plane_of(dips)
    cdef Py_ssize_t y, x, n = plane.cols, total = 0
    cdef Row minima = <Row>reserve(held, n + 2, 1), means = <Row>reserve(held, n + 2, 1)
    cdef Row above, row, below, marked, limits, paper, dip
    cdef int8_t* out
    cdef uint8_t low, rise, broad
    cdef uint32_t black
    with nogil:
        for y in range(start, stop):
            above, below, black = bytes_at(&plane, y - 1), bytes_at(&plane, y + 1), 0
            row, marked, out = bytes_at(&plane, y), bytes_at(&mask, y), <int8_t*>bytes_at(&result, y)
            limits, paper = bytes_at(&limit_rows, y // CELL), bytes_at(&white, y // CELL)
            for x in range(n):
                minima[x + 1] = min(above[x], row[x], below[x])
                means[x + 1] = average(average(above[x], below[x]), row[x])
            minima[0], minima[n + 1], means[0], means[n + 1] = 255, 255, means[1], means[n]
            dip = bytes_at(&dip_rows, y // CELL)
            for x in range(n):
                low = min(minima[x], minima[x + 1], minima[x + 2])
                rise = max(average(average(means[x], means[x + 2]), means[x + 1]), row[x]) - row[x]
                broad = <uint8_t>(row[x] - low) < <uint8_t>(paper[x] - low) >> 2
                broad &= row[x] < limits[x]
                out[x] = min(out[x], <int8_t>(127 - vote)) + (vote if broad | (rise > dip[x]) else 0)
                marked[x] = broad & (out[x] <= 0)
                black += out[x] > 0
            total += black
    return total
