# From a window's sums to its mean and deviation.
from libc.math cimport fabs, sqrt

from simd.divide cimport divided
from windows.formula cimport MOMENTS, VALUES, Sums, WindowBatch


cdef inline double root(double variance) noexcept nogil:
    return sqrt(0.0 if variance < 0 else variance)  # NaN stays NaN


cdef inline double rounding_noise(double chain) noexcept nogil:
    """Return the relative error of a flat window's mean, if a `chain` of its terms has no anchor.

    The cap keeps it below the error that the manual allows.
    """
    return 2.0**-49 * (1 + min(chain, 1024.0) / 32)


cdef inline void exact_moments(Sums wanted, const WindowBatch* w, bint short_area) noexcept nogil:
    """Turn exact sums into mean and deviation, in scikit-image's order of operations."""
    cdef double mean, area = w.area, per_area = 1 / area
    cdef double* sums = w.channel[0]
    cdef double* squares = w.channel[1]
    cdef Py_ssize_t x, n = w.n
    if w.used and wanted == VALUES:
        for x in range(n):
            sums[x] /= w.used[x]
    elif w.used and wanted == MOMENTS:
        for x in range(n):
            sums[x] = mean = sums[x] / w.used[x]
            squares[x] = root(squares[x] / w.used[x] - mean * mean)
    elif wanted == VALUES and short_area:
        for x in range(n):
            sums[x] = divided(sums[x], area, per_area)
    elif wanted == VALUES:
        for x in range(n):
            sums[x] /= area
    elif wanted == MOMENTS and short_area:
        for x in range(n):
            sums[x] = mean = divided(sums[x], area, per_area)
            squares[x] = root(divided(squares[x], area, per_area) - mean * mean)
    elif wanted == MOMENTS:
        for x in range(n):
            sums[x] = mean = sums[x] / area
            squares[x] = root(squares[x] / area - mean * mean)


cdef inline void rounded_means(const WindowBatch* w, double noise) noexcept nogil:
    """Turn rounded sums into means. A window that is flat to within rounding counts as flat."""
    cdef double mean, own, area = w.area
    cdef double* sums = w.channel[0]
    cdef const double* centre = w.pixel
    cdef Py_ssize_t x, n = w.n
    if w.used:
        area = 1
        for x in range(n):
            sums[x] /= w.used[x]
    for x in range(n):
        mean, own = sums[x] / area, centre[x]
        sums[x] = own if fabs(mean - own) <= noise * fabs(mean) else mean


cdef inline bint rounded_moments(const WindowBatch* w, bint centred, bint short_area,
                                 double noise) noexcept nogil:
    """Turn rounded sums into mean and deviation. Return whether any window needs `keep_flat`."""
    cdef double least = noise if centred else sqrt(noise), uncentred = not centred
    cdef double mean, deviation, area = w.area, per_area = 1 / area
    cdef double* sums = w.channel[0]
    cdef double* scatter = w.channel[1]
    cdef Py_ssize_t x, n = w.n, flats = 0
    if w.used:
        per_area = 1
        for x in range(n):
            sums[x] /= w.used[x]
        for x in range(n):
            scatter[x] *= 1 / w.used[x]
    elif short_area:
        for x in range(n):
            sums[x] = divided(sums[x], area, per_area)
    else:
        for x in range(n):
            sums[x] /= area
    for x in range(n):
        mean = sums[x]
        deviation = root(scatter[x] * per_area - uncentred * mean * mean)
        scatter[x] = 0.0 if deviation <= least * fabs(mean) else deviation
        flats += deviation <= least * fabs(mean)
    return flats != 0


cdef inline void keep_flat(const WindowBatch* w) noexcept nogil:
    """Give a window that is flat to within rounding its centre pixel for a mean."""
    cdef double* means = w.channel[0]
    cdef const double* deviations = w.channel[1]
    cdef double own, mean
    cdef Py_ssize_t x
    for x in range(w.n):
        own, mean = w.pixel[x], means[x]
        means[x] = own if deviations[x] == 0 else mean
