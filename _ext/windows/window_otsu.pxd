"""Otsu's search of one window's histogram of 256 bins.

With n pixels that add up to S, of which the k at or below a bin add up to M, that bin's score is
(S k - n M)**2 / (k (n - k)). All the scores are estimated together in float32, and those near the
best are compared as in ranks.pyx, unless the caller has its own rule for them.
"""
from libc.stdint cimport int16_t, int32_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy

from simd.running_sum cimport running_sum_u32

cdef enum:
    BINS = 256
    GROUP = 16  # bins that are skipped together, if all are empty
    NEAR = 32  # steps of float32; an estimate is within 8 of its score
    MOST_PIXELS = 5803  # up to which S k - n M, at most 255 n**2 / 4, fits 32 bits
    NEAR_TIE = -1

cdef struct Tally:
    int32_t pixels, total, missing


cdef inline bint is_empty(const uint16_t* group) noexcept nogil:
    cdef uint64_t words[4]
    memcpy(words, group, sizeof(words))
    return not (words[0] | words[1] | words[2] | words[3])


cdef inline int best_bin(const uint16_t* counts, Tally window, const uint32_t* zeros,
                         bint settles_ties) noexcept nogil:
    """Return the best split.

    It lies midway between its classes' means, and so nearer to the window's mean than half way to
    either extreme. The first bin that is tried stands for all below it too.
    """
    cdef int32_t sizes[BINS]
    cdef int32_t gaps[BINS]
    cdef int32_t scores[BINS]  # the bits of floats, which are in the same order
    cdef int32_t i, least = 0, stop = BINS, area = window.pixels, most = 0, bits, low, tally = 0
    cdef int32_t below = 0, mass = 0, mean = window.total // area
    cdef Py_ssize_t at
    cdef float gap, estimate
    cdef double score, weight, best = 0, best_weight = 1
    while is_empty(counts + least):
        least += GROUP
    while is_empty(counts + stop - GROUP):
        stop -= GROUP
    cdef int32_t first = max((least + mean) // 2 - 1, 0) & -GROUP
    cdef int32_t n = ((mean + stop) // 2 + GROUP - first) & -GROUP  # so the loops need no tails
    cdef int32_t total = window.total - area * first
    cdef const uint16_t* darkest = counts + least
    cdef int16_t level = <int16_t>least  # 16 bits, which multiply faster
    for at in range((first - least) & -GROUP):
        below += darkest[at]
        mass += <int16_t>darkest[at] * level
        level += 1
    counts += first
    for i in range(n):
        sizes[i] = counts[i]
        gaps[i] = <int32_t>(<uint32_t>counts[i] * <uint32_t>(total - area * i))
    running_sum_u32(<uint32_t*>sizes, zeros, <uint32_t*>sizes, n, below)
    running_sum_u32(<uint32_t*>gaps, zeros, <uint32_t*>gaps, n,
                    <uint32_t>below * window.total - <uint32_t>mass * area)
    for i in range(n):
        gap = gaps[i]
        estimate = gap * gap / <float>max(sizes[i] * (area - sizes[i]), 1)
        memcpy(&bits, &estimate, 4)
        scores[i] = bits = bits + 1 + NEAR if counts[i] | (below & -(i == 0)) else 0
        most = max(most, bits)
    # One sum tells both how many are near the best and, if that is just one, which.
    for i in range(n):
        tally += -(scores[i] >= most - NEAR) & (i + BINS)
    low = tally - BINS
    if low >= BINS and not settles_ties:
        return NEAR_TIE
    for i in range(n if low >= BINS else 0):
        if scores[i] >= most - NEAR:
            low = min(low, i)
            score, weight = <double>gaps[i] * gaps[i], <double>sizes[i] * (area - sizes[i])
            if score * best_weight > best * weight:
                low, best, best_weight = i, score, weight
    while not counts[low]:
        low -= 1
    return first + low
