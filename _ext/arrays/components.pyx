"""Connected components as runs of set bits, joined by union-find.

Row y owns runs `firsts[y]` to `firsts[y + 1]`. A run is found by counting the starts up to it.
"""
from libc.stdint cimport int8_t, int64_t, uint8_t, uint64_t

from arrays.planes cimport Plane, bytes_at, data_of, plane_of, row_start
from simd.bits cimport count_bits, lowest_bit, nonzero_bits, spread_bits
from threads.system cimport Atomic, atomic_get, atomic_swap

cdef struct Cursor:  # at one word of a row
    const uint64_t* words
    uint64_t bits, after, starts  # set pixels, those after a set one, and those that start a run
    Py_ssize_t before  # the last run that started in an earlier word


cdef inline Cursor open_row(const Plane* packed, Py_ssize_t y, Py_ssize_t first) noexcept nogil:
    return Cursor(<const uint64_t*>row_start(packed, y), 0, 0, 0, first - 1)


cdef inline void advance(Cursor* c, Py_ssize_t word) noexcept nogil:
    c.before += count_bits(c.starts)
    c.after = c.words[word] << 1 | c.bits >> 63
    c.bits = c.words[word]
    c.starts = c.bits & ~c.after


cdef inline Py_ssize_t run_at(const Cursor* c, uint64_t marks) noexcept nogil:
    """Return the last run that starts at or before the lowest set bit of `marks`."""
    return c.before + count_bits(c.starts & (marks ^ (marks - 1)))


def pack(mask, words, out, Py_ssize_t start, Py_ssize_t stop):
    """Write each row as bits to uint64 `words`, and its number of runs to `out`."""
    cdef Plane plane = plane_of(mask), packed = plane_of(words)
    cdef Py_ssize_t* counts = <Py_ssize_t*>data_of(out)
    cdef Py_ssize_t y, i
    cdef Cursor c
    with nogil:
        for y in range(start, stop):
            c = open_row(&packed, y, 1)
            for i in range(packed.cols):
                (<uint64_t*>c.words)[i] = nonzero_bits(<const uint8_t*>row_start(&plane, y) + 64 * i,
                                                       plane.cols - 64 * i)
                advance(&c, i)
            counts[y] = c.before + count_bits(c.starts)


cdef inline Py_ssize_t root_of(Py_ssize_t* parents, Py_ssize_t run) noexcept nogil:
    run = parents[parents[run]]  # nearly always far enough, and needs no branch
    while parents[run] != run:
        parents[run] = parents[parents[run]]
        run = parents[run]
    return run


def join(words, row_firsts, run_parents, neighbours, bint diagonal, Py_ssize_t start,
         Py_ssize_t stop):
    """Join each row's runs to those that they touch in row `neighbours[y]`.

    Rows that are done get the neighbour -1; those whose neighbour is above the band are left.
    """
    cdef Plane packed = plane_of(words)
    cdef const Py_ssize_t* firsts = <const Py_ssize_t*>data_of(row_firsts)
    cdef Py_ssize_t* others = <Py_ssize_t*>data_of(neighbours)
    cdef Py_ssize_t* parents = <Py_ssize_t*>data_of(run_parents)
    cdef uint64_t contacts, slack = -<uint64_t>diagonal
    cdef Py_ssize_t y, i, run, a, b
    cdef Cursor here, there
    with nogil:
        for y in range(start, stop):
            if others[y] < start:
                continue
            here = open_row(&packed, y, firsts[y])
            there = open_row(&packed, others[y], firsts[others[y]])
            for i in range(packed.cols):
                advance(&here, i)
                advance(&there, i)
                contacts = (here.starts & (there.bits | there.after & slack)
                            | there.starts & (here.bits | here.after & slack))
                while contacts:
                    run = run_at(&here, contacts)
                    a, b = root_of(parents, run), root_of(parents, run_at(&there, contacts))
                    parents[run] = parents[max(a, b)] = min(a, b)
                    contacts &= contacts - 1
            others[y] = -1


def number(run_parents):
    """Replace each run's parent with its component's number; return how many there are."""
    cdef Py_ssize_t* labels = <Py_ssize_t*>data_of(run_parents)
    cdef Py_ssize_t i, count = 0, n = len(run_parents)
    with nogil:
        for i in range(n):  # a parent always comes before its child
            if labels[i] == i:
                labels[i], count = count, count + 1
            else:
                labels[i] = labels[labels[i]]
    return count


def find_seeded(words, row_firsts, run_labels, seeds, Py_ssize_t step, out, Py_ssize_t start,
                Py_ssize_t stop):
    """Set the int32 of each component that holds a pixel of `seeds`. Bands may set the same one.

    Each row of seeds stands for `step` rows.
    """
    cdef Plane packed = plane_of(words), plane = plane_of(seeds)
    cdef const Py_ssize_t* firsts = <const Py_ssize_t*>data_of(row_firsts)
    cdef const Py_ssize_t* labels = <const Py_ssize_t*>data_of(run_labels)
    cdef Atomic* seeded = <Atomic*>data_of(out)
    cdef uint64_t found
    cdef const uint8_t* row
    cdef Py_ssize_t y, i, label
    cdef Cursor c
    with nogil:
        for y in range(start, stop):
            c, row = open_row(&packed, y, firsts[y]), bytes_at(&plane, y // step)
            for i in range(packed.cols):
                advance(&c, i)
                if not c.bits:
                    continue
                found = c.bits & nonzero_bits(row + 64 * i, plane.cols - 64 * i)
                found &= ~(found << 1)
                while found:
                    label = labels[run_at(&c, found)]
                    if not atomic_get(seeded + label):  # a needless write would slow the others
                        atomic_swap(seeded + label, 1)
                    found &= found - 1


def add_up(words, row_firsts, run_labels, levels, bint is_mask, out):
    """Add each component's pixels, and their uint8 `levels`, to its pair in int64 `out`.

    If they are a mask, they are read as int8, and the positive ones are counted.
    """
    cdef Plane packed = plane_of(words), plane = plane_of(levels)
    cdef const Py_ssize_t* firsts = <const Py_ssize_t*>data_of(row_firsts)
    cdef const Py_ssize_t* labels = <const Py_ssize_t*>data_of(run_labels)
    cdef int64_t* table = <int64_t*>data_of(out)
    cdef const uint8_t* row
    cdef Py_ssize_t y, i, x, first, length, run
    cdef int64_t total
    cdef uint8_t positive[64]
    cdef uint64_t left, piece, ones = 0
    cdef Cursor c
    with nogil:
        for y in range(packed.rows):
            c = open_row(&packed, y, firsts[y])
            for i in range(packed.cols):
                advance(&c, i)
                left, row, run = c.bits, bytes_at(&plane, y) + 64 * i, run_at(&c, c.bits)
                if left and is_mask:
                    length = min(plane.cols - 64 * i, <Py_ssize_t>64)
                    for x in range(length):
                        positive[x] = <int8_t>row[x] > 0
                    ones = nonzero_bits(positive, length)
                while left:
                    piece = left & ~(left + (left & -left))  # the carry clears the lowest run
                    first, length, total = lowest_bit(piece), count_bits(piece), 0
                    if is_mask:
                        total = count_bits(piece & ones)
                    else:
                        for x in range(first, first + length):
                            total += row[x]
                    table[2 * labels[run]] += length
                    table[2 * labels[run] + 1] += total
                    left, run = left ^ piece, run + 1


def paint(words, row_firsts, run_labels, picked, bint kept, out, Py_ssize_t start, Py_ssize_t stop):
    """Write `kept` on the components whose byte in `picked` is 1, and its opposite elsewhere."""
    cdef Plane packed = plane_of(words), plane = plane_of(out)
    cdef const Py_ssize_t* firsts = <const Py_ssize_t*>data_of(row_firsts)
    cdef const Py_ssize_t* labels = <const Py_ssize_t*>data_of(run_labels)
    cdef const uint8_t* wanted = <const uint8_t*>data_of(picked)
    cdef uint64_t starts, chosen, painted
    cdef Py_ssize_t y, i, run
    cdef Cursor c
    with nogil:
        for y in range(start, stop):
            c, painted = open_row(&packed, y, firsts[y]), 0
            for i in range(packed.cols):
                advance(&c, i)
                starts, chosen, run = c.starts, c.bits & painted >> 63, c.before
                while starts:
                    run += 1
                    chosen |= starts & -starts & -<uint64_t>wanted[labels[run]]
                    starts &= starts - 1
                painted = c.bits & ~(c.bits + chosen)  # the carry clears each chosen run
                spread_bits(painted if kept else ~painted, <uint8_t*>row_start(&plane, y) + 64 * i,
                            plane.cols - 64 * i)
