"""Connected components as runs of set pixels, joined by union-find.

Row y owns runs `firsts[y]` to `firsts[y + 1]`; run i spans `bounds[2i]` to `bounds[2i + 1]`.
"""
from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memset

from planes cimport Plane, data_of, plane_of, row_start

cdef extern from "bits.h" nogil:
    uint64_t nonzero_bits(const uint8_t*, Py_ssize_t)
    int count_bits(uint64_t)
    int lowest_bit(uint64_t)


cdef Py_ssize_t scan_row(const uint8_t* row, Py_ssize_t n, Py_ssize_t* bounds) noexcept nogil:
    """Count a row's runs, and list their bounds unless `bounds` is NULL."""
    cdef uint64_t bits, changes, last = 0
    cdef Py_ssize_t x, found = 0
    for x in range(0, n + 1, 64):
        bits = nonzero_bits(row + x, min(n - x, 64))
        changes = bits ^ (bits << 1 | last)
        last = bits >> 63
        if bounds == NULL:
            found += count_bits(changes)
            continue
        while changes:
            bounds[found] = x + lowest_bit(changes)
            found += 1
            changes &= changes - 1
    return found // 2


def count(mask, out, Py_ssize_t start, Py_ssize_t stop):
    """Write each row's number of runs to `out`."""
    cdef Plane plane = plane_of(mask)
    cdef Py_ssize_t* counts = <Py_ssize_t*>data_of(out)
    cdef Py_ssize_t y
    with nogil:
        for y in range(start, stop):
            counts[y] = scan_row(<const uint8_t*>row_start(&plane, y), plane.cols, NULL)


def locate(mask, votes, row_firsts, run_bounds, run_votes, Py_ssize_t start, Py_ssize_t stop):
    """List the runs, each with the sum of the int8 `votes` on it."""
    cdef Plane plane = plane_of(mask), ballot = plane_of(votes)
    cdef const Py_ssize_t* firsts = <const Py_ssize_t*>data_of(row_firsts)
    cdef Py_ssize_t* bounds = <Py_ssize_t*>data_of(run_bounds)
    cdef int64_t* sums = <int64_t*>data_of(run_votes)
    cdef const signed char* row
    cdef Py_ssize_t y, i, x, last
    cdef int part
    with nogil:
        for y in range(start, stop):
            scan_row(<const uint8_t*>row_start(&plane, y), plane.cols, bounds + 2 * firsts[y])
            row = <const signed char*>row_start(&ballot, y)
            for i in range(firsts[y], firsts[y + 1]):
                sums[i], x = 0, bounds[2 * i]
                while x < bounds[2 * i + 1]:
                    last, part = min(bounds[2 * i + 1], x + 65536), 0
                    while x < last:
                        part += row[x]
                        x += 1
                    sums[i] += part


cdef inline Py_ssize_t root_of(Py_ssize_t* parents, Py_ssize_t run) noexcept nogil:
    while parents[run] != run:
        parents[run] = parents[parents[run]]
        run = parents[run]
    return run


def join(row_firsts, run_bounds, run_parents, neighbours, Py_ssize_t slack, Py_ssize_t start,
         Py_ssize_t stop):
    """Join each row's runs to those of row `neighbours[y]` within `slack` columns.

    Rows that are done get the neighbour -1; those whose neighbour is above the band are left.
    """
    cdef const Py_ssize_t* firsts = <const Py_ssize_t*>data_of(row_firsts)
    cdef const Py_ssize_t* bounds = <const Py_ssize_t*>data_of(run_bounds)
    cdef Py_ssize_t* others = <Py_ssize_t*>data_of(neighbours)
    cdef Py_ssize_t* parents = <Py_ssize_t*>data_of(run_parents)
    cdef Py_ssize_t y, i, j, a, b
    with nogil:
        for y in range(start, stop):
            if others[y] < start:
                continue
            i, j = firsts[y], firsts[others[y]]
            while i < firsts[y + 1] and j < firsts[others[y] + 1]:
                if (bounds[2 * i] < bounds[2 * j + 1] + slack
                        and bounds[2 * j] < bounds[2 * i + 1] + slack):
                    a, b = root_of(parents, i), root_of(parents, j)
                    parents[max(a, b)] = min(a, b)
                a = bounds[2 * i + 1] < bounds[2 * j + 1]
                i, j = i + a, j + 1 - a
            others[y] = -1


def tally(run_parents, run_votes):
    """Give every run the total of its component's votes."""
    cdef Py_ssize_t* parents = <Py_ssize_t*>data_of(run_parents)
    cdef int64_t* sums = <int64_t*>data_of(run_votes)
    cdef Py_ssize_t i, n = len(run_parents)
    with nogil:
        for i in range(n - 1, -1, -1):  # a parent always comes before its child
            if parents[i] != i:
                sums[parents[i]] += sums[i]
        for i in range(n):
            sums[i] = sums[parents[i]]


def paint(row_firsts, run_bounds, run_votes, bint kept, out, Py_ssize_t start, Py_ssize_t stop):
    """Write `kept` on the runs whose votes are positive, and its opposite elsewhere."""
    cdef Plane plane = plane_of(out)
    cdef const Py_ssize_t* firsts = <const Py_ssize_t*>data_of(row_firsts)
    cdef const Py_ssize_t* bounds = <const Py_ssize_t*>data_of(run_bounds)
    cdef const int64_t* sums = <const int64_t*>data_of(run_votes)
    cdef Py_ssize_t y, i
    with nogil:
        for y in range(start, stop):
            memset(row_start(&plane, y), not kept, plane.cols)
            for i in range(firsts[y], firsts[y + 1]):
                if sums[i] > 0:
                    memset(row_start(&plane, y) + bounds[2 * i], kept,
                           bounds[2 * i + 1] - bounds[2 * i])
