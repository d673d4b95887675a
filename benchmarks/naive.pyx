# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""The papers' naive baselines, compiled, for benchmarks/papers.py. Not part of the wheel."""
from libc.math cimport INFINITY, log


def savakis(const unsigned char[:, ::1] padded, int size, int level, unsigned char[:, ::1] out):
    """Duong, Tran and Tran's original algorithm: every window summed anew."""
    cdef Py_ssize_t y, x, v, u
    cdef int dark_sum, dark_count, total, value, area = size * size
    cdef double limit
    for y in range(out.shape[0]):
        for x in range(out.shape[1]):
            dark_sum = dark_count = total = 0
            for v in range(y, y + size):
                for u in range(x, x + size):
                    value = padded[v, u]
                    total += value
                    if value <= level:
                        dark_sum += value
                        dark_count += 1
            limit = level
            if 0 < dark_count < area:
                limit = (<double>dark_sum / dark_count
                         + <double>(total - dark_sum) / (area - dark_count)) / 2
            out[y, x] = padded[y + size // 2, x + size // 2] > limit


def quadratic(const double[::1] counts, bint kittler):
    """Chung and Tsai's baseline: both variances summed in full for every candidate."""
    cdef Py_ssize_t t, i, first, last, chosen = 0, n = counts.shape[0]
    cdef double cost, size, mean, scatter, best = INFINITY
    cdef double total = 0, mass = 0, below = 0, moment = 0
    cdef int side
    for i in range(n):
        total += counts[i]
        mass += i * counts[i]
    for t in range(n - 1):
        below += counts[t]
        moment += t * counts[t]
        cost = 0
        for side in range(2):
            first, last = t + 1 if side else 0, n if side else t + 1
            size = total - below if side else below
            mean, scatter = (mass - moment if side else moment) / size, 0
            for i in range(first, last):
                scatter += (i - mean) * (i - mean) * counts[i]
            if not kittler:
                cost += scatter
            else:
                cost += size * log(scatter / (size * size * size)) if scatter > 0 else INFINITY
        if cost < best:
            chosen, best = t, cost
    return chosen
