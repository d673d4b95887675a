"""Otsu's threshold of every window of a plane of equal bins. ranks.pyx takes all other cases.

Each column keeps a histogram, and the window adds whole columns. With n pixels that add up to S, of
which the k at or below a bin add up to M, that bin's score is (S k - n M)**2 / (k (n - k)). All the
scores are estimated together in float32, and those near the best are compared as in ranks.pyx.
"""
from libc.math cimport NAN
from libc.stdint cimport int16_t, int32_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from arrays.planes cimport Plane, data_of, pixels_of, plane_of, reserve, row_start
from arrays.sink cimport Sink, emit, sink_of
from simd.running_sum cimport running_sum_u32

cdef enum:
    BINS = 256
    GROUP = 16  # bins that are passed over together, if all are empty
    NEAR = 32  # steps of float32; an estimate is within 8 of its score

LARGEST_AREA = 5803  # up to which S k - n M, at most 255 n**2 / 4, fits 32 bits

cdef struct Tally:
    int32_t pixels, total, missing

cdef struct Columns:
    Py_ssize_t cols
    uint16_t* counts  # BINS for each
    Tally* tallies


cdef void count_row(Columns* c, const uint16_t* bins, const uint8_t* used, int step) noexcept nogil:
    cdef Py_ssize_t x
    for x in range(c.cols):
        if used and not used[x]:
            continue
        if bins[x] == BINS:
            c.tallies[x].missing += step
        else:
            c.counts[x * BINS + bins[x]] += step
            c.tallies[x].pixels += step
            c.tallies[x].total += step * bins[x]


cdef inline bint is_empty(const uint16_t* group) noexcept nogil:
    cdef uint64_t words[4]
    memcpy(words, group, sizeof(words))
    return not (words[0] | words[1] | words[2] | words[3])


cdef inline int best_bin(const uint16_t* counts, Tally window, const uint32_t* zeros) noexcept nogil:
    """The best split lies midway between its classes' means, and so nearer to the window's mean
    than half way to either extreme. The first bin tried stands for all below it too."""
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
    for i in range(n if low >= BINS else 0):
        if scores[i] >= most - NEAR:
            low = min(low, i)
            score, weight = <double>gaps[i] * gaps[i], <double>sizes[i] * (area - sizes[i])
            if score * best_weight > best * weight:
                low, best, best_weight = i, score, weight
    while not counts[low]:
        low -= 1
    return first + low


cdef void otsu_row(const Columns* c, Py_ssize_t width, const double* limits,
                   double* out) noexcept nogil:
    """The column before the first is empty, so that it can leave while the window fills."""
    cdef uint16_t counts[BINS]
    cdef uint32_t zeros[BINS]
    cdef Tally window = Tally(0, 0, 0)
    cdef Py_ssize_t x, i, old
    memset(counts, 0, sizeof(counts))
    memset(zeros, 0, sizeof(zeros))
    for x in range(c.cols):
        old = max(x - width, -1)
        for i in range(BINS):
            counts[i] += c.counts[x * BINS + i] - c.counts[old * BINS + i]
        window.pixels += c.tallies[x].pixels - c.tallies[old].pixels
        window.total += c.tallies[x].total - c.tallies[old].total
        window.missing += c.tallies[x].missing - c.tallies[old].missing
        if x >= width - 1:
            out[x - width + 1] = (NAN if window.missing or not window.pixels
                                  else limits[best_bin(counts, window, zeros)])


def threshold(padded, padded_mask, Py_ssize_t height, Py_ssize_t width, bin_limits, pixels, target,
              Py_ssize_t start, Py_ssize_t stop):
    """Threshold rows start to stop. `padded` holds uint16 bins, with 256 for a missing pixel."""
    cdef list held = []
    cdef Plane bins = pixels_of(padded), compared = pixels_of(pixels)
    cdef bint masked = padded_mask is not None
    cdef Plane mask = plane_of(padded_mask) if masked else bins
    cdef Sink sink = sink_of(target)
    cdef const double* limits = <const double*>data_of(bin_limits)
    cdef Columns c = Columns(bins.cols, <uint16_t*>reserve(held, bins.cols + 1, 2 * BINS) + BINS,
                             <Tally*>reserve(held, bins.cols + 1, sizeof(Tally)) + 1)
    cdef double* out = <double*>reserve(held, compared.cols, sizeof(double))
    cdef Py_ssize_t y, last
    with nogil:
        for last in range(start, stop + height - 1):
            count_row(&c, <const uint16_t*>row_start(&bins, last),
                      <const uint8_t*>row_start(&mask, last) if masked else NULL, 1)
            y = last - height + 1
            if y >= start:
                otsu_row(&c, width, limits, out)
                emit(&sink, y, 0, out, compared.cols, &compared, row_start(&compared, y))
                count_row(&c, <const uint16_t*>row_start(&bins, y),
                          <const uint8_t*>row_start(&mask, y) if masked else NULL, -1)
