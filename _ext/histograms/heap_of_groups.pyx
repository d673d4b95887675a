# cpu-levels: baseline
"""The exact optimum of Otsu's or of Kittler and Illingworth's criterion: by a scan, or by a heap.

Chung and Tsai, "Fast incremental algorithm for speeding up the computation of binarization", 2009.
The candidate thresholds are put in groups. A class's scatter over only some of its bins is a lower
bound on the whole, and so gives a lower bound on each group's cost. A heap keeps the group of least
bound on top, and that group is refined by a few more bins, until the top one is complete.
"""
from libc.math cimport INFINITY, fabs, log

from arrays.planes cimport data_of, reserve

cdef struct Tables:  # for the split after bin t: class 0 is bins 0 to t, class 1 the rest
    const double* counts
    const double* levels
    double* size[2]
    double* mean[2]
    double* scatter[2]
    Py_ssize_t bins
    bint kittler


cdef Tables open_tables(list held, counts, levels, bint kittler) except *:
    cdef Py_ssize_t side, n = len(counts)
    cdef double* pool = <double*>reserve(held, n, 6 * sizeof(double))
    cdef Tables tables
    tables.counts, tables.levels = <const double*>data_of(counts), <const double*>data_of(levels)
    tables.bins, tables.kittler = n, kittler
    for side in range(2):
        tables.size[side], tables.mean[side] = pool + side * n, pool + (2 + side) * n
        tables.scatter[side] = pool + (4 + side) * n
    return tables


cdef void tabulate(const Tables* tables) noexcept nogil:
    """Compute both classes' moments at every split, by Welford's update."""
    cdef Py_ssize_t step, i, n = tables.bins
    cdef double size, mean, scatter, gap, count
    cdef int side
    for side in range(2):
        size = mean = scatter = 0
        for step in range(n - 1):
            i = n - 1 - step if side else step
            count, gap = tables.counts[i], tables.levels[i] - mean
            scatter += gap * gap * (size * count / (size + count))
            size += count
            mean += gap * (count / size)
            tables.size[side][i - side], tables.mean[side][i - side] = size, mean
            tables.scatter[side][i - side] = scatter


cdef inline double cost_at(const Tables* tables, Py_ssize_t t) noexcept nogil:
    cdef double a = tables.size[0][t], b = tables.size[1][t], total = a + b
    if not tables.kittler:
        return tables.scatter[0][t] + tables.scatter[1][t]
    return (a * log(tables.scatter[0][t] / (a * a * a))
            + b * log(tables.scatter[1][t] / (b * b * b))) / total


def scan(counts, levels, bint kittler, out):
    """Write the cost of each split of the occupied bins. All three arrays are float64."""
    cdef list held = []
    cdef Tables tables = open_tables(held, counts, levels, kittler)
    cdef double* costs = <double*>data_of(out)
    cdef Py_ssize_t t
    with nogil:
        tabulate(&tables)
        for t in range(kittler, tables.bins - 1 - kittler):
            costs[t] = cost_at(&tables, t)


cdef double refine(const Tables* tables, Py_ssize_t first, Py_ssize_t last, Py_ssize_t start,
                   Py_ssize_t stop) noexcept nogil:
    """Add bins start to stop to the candidates first to last; return their least bound."""
    cdef double gap, mean, part, least = INFINITY
    cdef Py_ssize_t t, i
    cdef int side
    for t in range(first, last):
        for side in range(2):
            part, mean = 0, tables.mean[side][t]
            for i in range(max(start, t + 1) if side else start, stop if side else min(stop, t + 1)):
                gap = tables.levels[i] - mean
                part += gap * gap * tables.counts[i]
            tables.scatter[side][t] = part + (tables.scatter[side][t] if start else 0)
        least = min(least, cost_at(tables, t))
    return least


cdef void sift_down(Py_ssize_t* heap, const double* bounds, Py_ssize_t size,
                    Py_ssize_t at) noexcept nogil:
    cdef Py_ssize_t child
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and bounds[heap[child + 1]] < bounds[heap[child]]:
            child += 1
        if bounds[heap[at]] <= bounds[heap[child]]:
            return
        heap[at], heap[child] = heap[child], heap[at]
        at = child


def heap(counts, levels, bint kittler, out, Py_ssize_t group_size, step_stops, double tolerance):
    """Do as `scan` does, but only for the groups that could hold the optimum.

    Step j of a group ends at bin `step_stops[j]`.
    """
    cdef list held = []
    cdef Tables tables = open_tables(held, counts, levels, kittler)
    cdef double* costs = <double*>data_of(out)
    cdef const Py_ssize_t* stops = <const Py_ssize_t*>data_of(step_stops)
    cdef Py_ssize_t n = tables.bins, lowest = kittler, end = n - 1 - kittler
    cdef Py_ssize_t group, first, last, t, size = (end - lowest + group_size - 1) // group_size
    cdef Py_ssize_t* order = <Py_ssize_t*>reserve(held, size, 2 * sizeof(Py_ssize_t))
    cdef Py_ssize_t* steps = order + size  # that each group has taken
    cdef double* bounds = <double*>reserve(held, size, sizeof(double))
    cdef double best = INFINITY
    with nogil:
        tabulate(&tables)
        for group in range(size):
            first = lowest + group * group_size
            order[group], steps[group] = group, 0
            bounds[group] = refine(&tables, first, min(first + group_size, end), 0, stops[0])
        for group in range(size // 2, -1, -1):
            sift_down(order, bounds, size, group)
        # The first complete root is the optimum; the loop goes on only to collect its near-ties.
        while size and bounds[order[0]] <= best + tolerance * (fabs(best) + kittler):
            group = order[0]
            first = lowest + group * group_size
            last = min(first + group_size, end)
            if stops[steps[group]] == n:
                best = min(best, bounds[group])
                for t in range(first, last):
                    costs[t] = cost_at(&tables, t)
                size -= 1
                order[0] = order[size]
            else:
                bounds[group] = refine(&tables, first, last, stops[steps[group]],
                                       stops[steps[group] + 1])
                steps[group] += 1
            sift_down(order, bounds, size, 0)
