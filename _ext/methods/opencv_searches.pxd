# OpenCV's own arithmetic for its two searches. The counts from `first` up to `last` are in use.
from libc.float cimport FLT_EPSILON
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy

cdef enum:
    FEW = 16384  # pixels


cdef inline Py_ssize_t otsu_level(const int64_t* counts, Py_ssize_t first, Py_ssize_t last,
                                  Py_ssize_t stop) noexcept:
    """Return the best threshold below `stop`.

    Shares and the dark class's mean are carried from level to level in doubles, as OpenCV carries
    them: that rounding picks the level where the scores tie, as they do across empty levels.
    """
    counts += first
    cdef Py_ssize_t i, chosen = 0, n = last - first
    cdef double size = 0, mean = 0, dark = 0, dark_mean = 0, best = 0
    cdef double per_pixel, share, bright, gap, score
    for i in range(n):
        size, mean = size + counts[i], mean + (first + i) * <double>counts[i]
    per_pixel = 1 / size
    mean *= per_pixel
    for i in range(stop - first):
        share = counts[i] * per_pixel
        dark_mean *= dark
        dark += share
        bright = 1 - dark
        if min(dark, bright) < FLT_EPSILON or max(dark, bright) > 1 - <double>FLT_EPSILON:
            continue
        dark_mean = (dark_mean + (first + i) * share) / dark
        gap = dark_mean - (mean - dark * dark_mean) / bright
        score = dark * bright * gap * gap
        if score > best:
            chosen, best = first + i, score
    return chosen


cdef inline Py_ssize_t otsu_level_of_few(const int64_t* counts, int first, int last) noexcept:
    """Return the threshold of up to FEW bytes, without OpenCV's chain of dependent divisions.

    Its scores err by under 1e-6, since no class's share is below 1 / FEW; these err by less. So only
    levels within 4e-6 of the best can win, and mostly there is just one.
    """
    cdef int32_t sizes[256]
    cdef int32_t sums[256]
    cdef float scores[256]
    cdef int32_t size = 0, total = 0, bits, best = 0, rivals = 0
    cdef float lead, least
    cdef Py_ssize_t i
    for i in range(first, last):
        size, total = size + <int32_t>counts[i], total + <int32_t>(i * counts[i])
        sizes[i], sums[i] = size, total
    for i in range(first, last - 1):
        lead = <float>(<double>sums[i] * size - <double>total * sizes[i])
        scores[i] = lead = lead * lead / <float>(sizes[i] * (size - sizes[i]))
        memcpy(&bits, &lead, 4)  # which keep their order, and compare in vectors
        best = max(best, bits)
    memcpy(&least, &best, 4)
    least *= <float>(1 - 4e-6)
    for i in range(first, last - 1):
        rivals += scores[i] >= least
    i = last - 2
    while rivals and scores[i] < least:
        i -= 1
    return i if rivals == 1 else otsu_level(counts, first, last, i + 1)


cdef inline int triangle_level(const int64_t* counts, int first, int last) noexcept:
    """Return the triangle threshold of 256 counts.

    Unlike scikit-image's, its line starts in the empty bin beyond the tail, and the level lies one
    bin further from the peak.
    """
    cdef int i, peak = first, foot = max(first - 1, 0), far_end = min(last, 255)
    cdef int64_t distance, greatest = 0
    for i in range(first, last):
        peak = i if counts[i] > counts[peak] else peak
    cdef bint flipped = peak - foot < far_end - peak
    cdef int64_t height = counts[peak]
    if flipped:
        foot, peak = 255 - far_end, 255 - peak
    cdef int level = foot
    for i in range(foot + 1, peak + 1):
        distance = height * i - (peak - foot) * counts[255 - i if flipped else i]
        if distance > greatest:
            level, greatest = i, distance
    return 256 - level if flipped else level - 1
