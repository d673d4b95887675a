"""Searches of a histogram. They are scalar, so they are built once, for every CPU."""
from libc.math cimport INFINITY, fabs, log

from otsu cimport Split, scan_rounded
from planes cimport F32, Plane, data_of, plane_of, real_t, reserve


def rounded_otsu(counts, levels):
    """(bin, score) of Otsu's scan with scikit-image's roundings, for float32 `counts`."""
    cdef list held = []
    cdef Plane centres = plane_of(levels)
    cdef const float* weights = <const float*>data_of(counts)
    cdef void* means = reserve(held, centres.cols, centres.itemsize)
    cdef float* sizes = <float*>reserve(held, centres.cols, sizeof(float))
    cdef Split found
    with nogil:
        if centres.kind == F32:
            found = scan_rounded(weights, <float*>centres.data, centres.cols, <float*>means, sizes)
        else:
            found = scan_rounded(weights, <double*>centres.data, centres.cols, <double*>means, sizes)
    return found.after, found.score


cdef struct Tables:  # for the split after bin t: class 0 is bins 0 to t, class 1 the rest
    const double* counts
    const double* levels
    double* size[2]
    double* mean[2]
    double* scatter[2]
    bint kittler


cdef Tables tabulate(const double[::1] counts, const double[::1] levels, double[:, ::1] scratch,
                     bint kittler) noexcept nogil:
    """Both classes' moments at every split, by Welford's update."""
    cdef Py_ssize_t step, i, n = counts.shape[0]
    cdef double size, mean, scatter, gap
    cdef Tables tables
    cdef int side
    tables.counts, tables.levels, tables.kittler = &counts[0], &levels[0], kittler
    for side in range(2):
        tables.size[side], tables.mean[side] = &scratch[side, 0], &scratch[2 + side, 0]
        tables.scatter[side] = &scratch[4 + side, 0]
        size = mean = scatter = 0
        for step in range(n - 1):
            i = n - 1 - step if side else step
            gap = levels[i] - mean
            scatter += gap * gap * (size * counts[i] / (size + counts[i]))
            size += counts[i]
            mean += gap * (counts[i] / size)
            scratch[side, i - side], scratch[2 + side, i - side] = size, mean
            scratch[4 + side, i - side] = scatter
    return tables


cdef inline double cost_at(const Tables* tables, Py_ssize_t t) noexcept nogil:
    cdef double a = tables.size[0][t], b = tables.size[1][t], total = a + b
    if not tables.kittler:
        return tables.scatter[0][t] + tables.scatter[1][t]
    return (a * log(tables.scatter[0][t] / (a * a * a))
            + b * log(tables.scatter[1][t] / (b * b * b))) / total


def scan(const double[::1] counts, const double[::1] levels, bint kittler,
         double[:, ::1] scratch, double[::1] costs):
    """Write the cost of each split of the occupied bins. `scratch` is 6 x bins."""
    cdef Tables tables
    cdef Py_ssize_t t
    with nogil:
        tables = tabulate(counts, levels, scratch, kittler)
        for t in range(kittler, counts.shape[0] - 1 - kittler):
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


cdef void sift_down(Py_ssize_t[::1] heap, const double[::1] bounds, Py_ssize_t size,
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


def heap(const double[::1] counts, const double[::1] levels, bint kittler, double[:, ::1] scratch,
         double[::1] costs, Py_ssize_t group_size, const Py_ssize_t[::1] stops, double tolerance,
         Py_ssize_t[:, ::1] state):
    """Chung and Tsai's search: write the costs of the groups that could hold the optimum.

    Step j of a group ends at bin `stops[j]`. `scratch` is 7 x bins, `state` 2 x groups.
    """
    cdef Py_ssize_t[::1] order = state[0], steps = state[1]
    cdef double[::1] bounds = scratch[6]
    cdef Py_ssize_t n = counts.shape[0], lowest = kittler, end = n - 1 - kittler
    cdef Py_ssize_t group, first, last, t, size = (end - lowest + group_size - 1) // group_size
    cdef double best = INFINITY
    cdef Tables tables
    with nogil:
        tables = tabulate(counts, levels, scratch, kittler)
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


def partition(const double[::1] counts, const double[::1] levels, Py_ssize_t classes,
              double tolerance):
    """For each threshold, the cuts (in bins) whose best partition is within `tolerance` of all."""
    cdef list held = []
    cdef Py_ssize_t c, j, i, side, n = counts.shape[0], pitch = n + 1, layers = classes - 1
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


def smooth_to_two_peaks(real_t[::1] counts, Py_ssize_t limit, Py_ssize_t[::1] peaks):
    """Average over three bins, as SciPy rounds it, until under three peaks remain.

    Returns (passes, peaks found). A peak is where a fall follows a rise or the start.
    """
    cdef Py_ssize_t i, passes = 0, found = 0, n = counts.shape[0]
    cdef double total, before, here
    cdef bint rising
    with nogil:
        while passes < limit:
            passes += 1
            before = counts[0]
            total = before + before + counts[min(1, n - 1)]
            for i in range(n):
                here = counts[i]
                counts[i] = <real_t>(total / 3)
                total += <double>counts[min(i + 2, n - 1)] - before
                before = here
            found, rising = 0, True
            for i in range(n - 1):
                if rising and counts[i + 1] < counts[i]:
                    peaks[found] = i
                    found += 1
                    if found == 3:
                        break
                if counts[i + 1] != counts[i]:
                    rising = counts[i + 1] > counts[i]
            if found < 3:
                break
    return passes, found


def smooth_to_two_modes(double[::1] counts, Py_ssize_t limit, Py_ssize_t[::1] modes):
    """Average over three bins, zero outside, until two inner bins top both their neighbours."""
    cdef Py_ssize_t i, found = 0, n = counts.shape[0]
    cdef double before, here
    with nogil:
        for _ in range(limit + 1):
            found = 0
            for i in range(1, n - 1):
                if counts[i - 1] < counts[i] > counts[i + 1] and found < 3:
                    modes[found] = i
                    found += 1
            if found == 2:
                break
            before = 0
            for i in range(n):
                here = counts[i]
                counts[i] = (before + here + (counts[i + 1] if i + 1 < n else 0)) / 3
                before = here
    return found == 2
