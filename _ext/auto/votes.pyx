"""Applies a local threshold that is given for each column, in each row of cells."""
from libc.stdint cimport int8_t, uint8_t

from arrays.planes cimport Plane, bytes_at, plane_of, reserve
from auto.inputs cimport CELL

ctypedef uint8_t* Row


def apply(page, thresholds, papers, marks, logits, int8_t vote, Py_ssize_t start, Py_ssize_t stop):
    """With no `vote`, write to `marks` whether each pixel is below its threshold.

    With one, add it to the logits of such pixels if they lie in a valley: the lowest quarter of the
    way from their 3x3 minimum up to the paper. The logits of `marks` rise to at least the vote.
    """
    cdef list held = []
    cdef Plane plane = plane_of(page), mask = plane_of(marks), result = plane_of(logits)
    cdef Plane limit_rows = plane_of(thresholds), paper_rows = plane_of(papers)
    cdef Py_ssize_t y, x, n = plane.cols
    cdef Row above, row, below, marked, limits, paper, minima = <Row>reserve(held, n + 2, 1)
    cdef int8_t* out
    cdef int8_t logit
    cdef uint8_t low, in_valley
    with nogil:
        minima[0], minima[n + 1] = 255, 255
        for y in range(start, stop):
            above, below = bytes_at(&plane, y - 1), bytes_at(&plane, y + 1)
            row, marked, out = bytes_at(&plane, y), bytes_at(&mask, y), <int8_t*>bytes_at(&result, y)
            limits, paper = bytes_at(&limit_rows, y // CELL), bytes_at(&paper_rows, y // CELL)
            if not vote:
                for x in range(n):
                    marked[x] = row[x] < limits[x]
                continue
            for x in range(n):
                minima[x + 1] = min(above[x], row[x], below[x])
            for x in range(n):
                low = min(minima[x], minima[x + 1], minima[x + 2])
                in_valley = <uint8_t>(row[x] - low) < <uint8_t>(paper[x] - low) >> 2
                in_valley &= row[x] < limits[x]
                logit = min(out[x], <int8_t>(127 - vote)) + (vote if in_valley else 0)
                out[x] = max(logit, <int8_t>(vote if marked[x] else -128))
