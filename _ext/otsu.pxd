# Otsu's scan of a histogram, with scikit-image's roundings.
from libc.math cimport NAN

from planes cimport real_t

cdef struct Split:
    Py_ssize_t after
    double score


cdef inline Split scan_rounded(const float* counts, const real_t* levels, Py_ssize_t n,
                               real_t* upper_means, float* upper_counts) noexcept nogil:
    cdef Py_ssize_t i, chosen = 0
    cdef float count = 0, product
    cdef real_t mass = 0, gap, score, best = -1
    for i in range(n - 1, 0, -1):
        count += counts[i]
        mass += counts[i] * levels[i]
        upper_counts[i], upper_means[i] = count, mass / count
    count = mass = 0
    for i in range(n - 1):
        count += counts[i]
        mass += counts[i] * levels[i]
        gap = mass / count - upper_means[i + 1]
        product = count * upper_counts[i + 1]
        score = product * (gap * gap)
        if score != score:
            best = NAN
        elif score > best:
            chosen, best = i, score
    return Split(chosen, best)
