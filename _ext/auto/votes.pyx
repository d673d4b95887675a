"""Applies a local threshold that is given for each column, in each row of cells."""
from libc.stdint cimport int8_t, uint8_t, uint32_t

from arrays.planes cimport Plane, bytes_at, plane_of, reserve
from auto.inputs cimport CELL

ctypedef uint8_t* Row


def add(page, thresholds, papers, int8_t vote, logits, lost, Py_ssize_t start, Py_ssize_t stop):
    """Add `vote` to the logits of the pixels that are below their threshold and in a valley.

    A valley is the lowest quarter of the way from the 3x3 minimum up to the paper, so that a sharp
    stroke gets no bolder. Such a pixel is `lost` if it stays white. Return how many are black.
    """
    cdef list held = []
    cdef Plane plane = plane_of(page), mask = plane_of(lost), result = plane_of(logits)
    cdef Plane limit_rows = plane_of(thresholds), paper_rows = plane_of(papers)
    cdef Py_ssize_t y, x, n = plane.cols, total = 0
    cdef Row above, row, below, marked, limits, paper, minima = <Row>reserve(held, n + 2, 1)
    cdef int8_t* out
    cdef uint8_t low, found
    cdef uint32_t black
    with nogil:
        minima[0], minima[n + 1] = 255, 255
        for y in range(start, stop):
            above, below, black = bytes_at(&plane, y - 1), bytes_at(&plane, y + 1), 0
            row, marked, out = bytes_at(&plane, y), bytes_at(&mask, y), <int8_t*>bytes_at(&result, y)
            limits, paper = bytes_at(&limit_rows, y // CELL), bytes_at(&paper_rows, y // CELL)
            for x in range(n):
                minima[x + 1] = min(above[x], row[x], below[x])
            for x in range(n):
                low = min(minima[x], minima[x + 1], minima[x + 2])
                found = <uint8_t>(row[x] - low) < <uint8_t>(paper[x] - low) >> 2
                found &= row[x] < limits[x]
                out[x] = min(out[x], <int8_t>(127 - vote)) + (vote if found else 0)
                marked[x] = found & (out[x] < 0)
            for x in range(n):
                black += out[x] >= 0
            total += black
    return total
