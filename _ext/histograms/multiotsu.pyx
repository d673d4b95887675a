# cpu-levels: baseline
"""Otsu's criterion for several classes, by dynamic programming over the histogram's cuts."""
from libc.math cimport INFINITY

from arrays.planes cimport data_of, reserve


cdef void extend(const double* sizes, const double* masses, const double* before, double* best,
                 Py_ssize_t low, Py_ssize_t high, Py_ssize_t first, Py_ssize_t last) noexcept nogil:
    """Fill best[low..high]. The best cut never moves left as the end moves right."""
    cdef Py_ssize_t cut, end = (low + high) // 2, chosen = first
    cdef double mass, score, top = -INFINITY
    if low > high:
        return
    for cut in range(first, min(last, end - 1) + 1):
        mass = masses[end] - masses[cut]
        score = before[cut] + (mass * mass / (sizes[end] - sizes[cut]) if sizes[end] > sizes[cut]
                               else 0.0)
        if score > top:
            chosen, top = cut, score
    best[end] = top
    extend(sizes, masses, before, best, low, end - 1, first, chosen)
    extend(sizes, masses, before, best, end + 1, high, chosen, last)


def partition(bin_counts, bin_levels, Py_ssize_t classes, double tolerance):
    """Return, for each threshold, the cuts whose best partition is within `tolerance` of all."""
    cdef list held = []
    cdef const double* counts = <const double*>data_of(bin_counts)
    cdef const double* levels = <const double*>data_of(bin_levels)
    cdef Py_ssize_t c, j, i, side, n = len(bin_counts), pitch = n + 1, layers = classes - 1
    cdef double* sizes = <double*>reserve(held, pitch, 2 * sizeof(double))
    cdef double* masses = sizes + pitch
    # [side][c][j]: the top score of j bins from that end of the histogram, in c + 1 classes
    cdef double* table = <double*>reserve(held, 2 * layers, pitch * sizeof(double))
    cdef double* best
    cdef double* back
    cdef double top, centre = 0, total = 0
    with nogil:
        for j in range(n):
            centre, total = centre + counts[j] * levels[j], total + counts[j]
        i = 0
        while i < n - 1 and levels[i] < centre / total:
            i += 1
        centre = levels[i]  # near the mean, yet whole if the levels are: the sums stay exact
        for side in range(2):
            best = table + side * layers * pitch
            for j in range(n):
                i = n - 1 - j if side else j
                sizes[j + 1] = sizes[j] + counts[i]
                masses[j + 1] = masses[j] + counts[i] * (levels[i] - centre)
                best[j + 1] = masses[j + 1] * masses[j + 1] / sizes[j + 1]
            for c in range(1, layers):
                extend(sizes, masses, best + (c - 1) * pitch, best + c * pitch, c + 1, n, c, n - 1)
    found = []
    for c in range(layers):
        best, back, top = table + c * pitch, table + (2 * layers - 1 - c) * pitch, 0
        for j in range(c + 1, n - layers + c + 1):
            best[j] += back[n - j]
            top = max(top, best[j])
        top *= 1 - tolerance
        found.append([j for j in range(c + 1, n - layers + c + 1) if best[j] >= top])
    return found
