"""Thresholds from the order of a window's pixels: the median, and Otsu's of its histogram.

The image and any mask come padded and contiguous. `section` lists the offsets of a window's
first column; `corners` gives, for each output row, the offset of its first window.
"""
from libc.math cimport INFINITY, NAN
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t

from arrays.planes cimport (F32, U8, U16, Plane, data_of, level_t, pixels_of, real_t, reserve,
                            row_start)
from arrays.sink cimport Sink, emit, sink_of

cdef enum:
    PADDING = 16  # floats in the widest vector

cdef struct RankWindow:
    const Py_ssize_t* section
    Py_ssize_t depth, width, cols
    const uint8_t* used  # the mask, at the row's first window; NULL if there is none
    int32_t* counts
    int32_t* groups  # counts of 64 levels together, to cross empty stretches of 16-bit data
    int32_t total  # pixels counted
    int32_t level, below  # the latest median, and the pixels below it


cdef inline void count_column(RankWindow* s, const level_t* row, Py_ssize_t x,
                              int32_t step) noexcept nogil:
    """Add or remove a column."""
    cdef const Py_ssize_t* section = s.section
    cdef const uint8_t* used = s.used
    cdef int32_t* counts = s.counts
    cdef int32_t* groups = s.groups
    cdef int32_t value, level = s.level, below = 0, total = 0
    cdef Py_ssize_t i
    for i in range(s.depth):
        if used and not used[x + section[i]]:
            continue
        value = row[x + section[i]]
        counts[value] += step
        if level_t is uint16_t:
            groups[value >> 6] += step
        below, total = below + (value < level), total + 1
    s.below, s.total = s.below + step * below, s.total + step * total


cdef inline int32_t seek_rank(RankWindow* s, int32_t rank, bint grouped) noexcept nogil:
    cdef int32_t level = s.level, below = s.below
    while below > rank:
        if grouped and not level & 63 and below - s.groups[(level >> 6) - 1] > rank:
            level -= 64
            below -= s.groups[level >> 6]
        else:
            level -= 1
            below -= s.counts[level]
    while below + s.counts[level] <= rank:
        if grouped and not level & 63 and below + s.groups[level >> 6] <= rank:
            below += s.groups[level >> 6]
            level += 64
        else:
            below += s.counts[level]
            level += 1
    s.level, s.below = level, below
    return level


cdef void median_of_levels(RankWindow* s, const level_t* row, double* out) noexcept nogil:
    """Find medians by Huang's sliding histogram, in which they move little with each column."""
    cdef Py_ssize_t x
    for x in range(s.width - 1):
        count_column(s, row, x, 1)
    for x in range(s.cols):
        count_column(s, row, x + s.width - 1, 1)
        if s.total:
            out[x] = seek_rank(s, s.total // 2, level_t is uint16_t)
        if s.total and s.total % 2 == 0:
            out[x] = (out[x] + seek_rank(s, s.total // 2 - 1, level_t is uint16_t)) / 2
        count_column(s, row, x, -1)
    for x in range(s.cols, s.cols + s.width - 1):
        count_column(s, row, x, -1)


cdef double select(const double* values, Py_ssize_t n, Py_ssize_t rank, double pivot,
                   double* pool) noexcept nogil:
    """Run quickselect without branches. `pool` has room for three lists of n."""
    cdef double* lists[3]
    cdef double* smaller
    cdef double* larger
    cdef double value
    cdef Py_ssize_t i, below, above
    cdef size_t seed = 1
    cdef int at = 0
    lists[0], lists[1], lists[2] = pool, pool + n, pool + 2 * n
    while True:
        smaller, larger = lists[(at + 1) % 3], lists[(at + 2) % 3]
        below = above = 0
        for i in range(n):
            value = values[i]
            smaller[below] = larger[above] = value
            below += value < pivot
            above += value > pivot
        if rank < below:
            values, n, at = smaller, below, (at + 1) % 3
        elif rank >= n - above:
            rank -= n - above
            values, n, at = larger, above, (at + 2) % 3
        else:
            return pivot
        seed = (seed * 1103515245 + 12345) & 0x7FFFFFFF
        pivot = values[<Py_ssize_t>(<int64_t>seed * n >> 31)]


cdef void median_of_floats(const RankWindow* s, const real_t* row, double* pool,
                           double* out) noexcept nogil:
    cdef Py_ssize_t x, i, n = s.depth * s.width, spoilt_until = -1
    cdef double* column
    cdef double pivot = 0
    for x in range(1 - s.width, s.cols):
        column = pool + (x + s.width - 1) % s.width * s.depth
        for i in range(s.depth):
            column[i] = row[x + s.width - 1 + s.section[i]]
            if column[i] != column[i]:
                spoilt_until = x + s.width - 1
        if x >= 0:
            if x > spoilt_until:  # the last median is a good first pivot
                pivot = select(pool, n, n // 2, pivot, pool + n)
            out[x] = pivot if x > spoilt_until else NAN


cdef inline void replace_sorted(const real_t* ordered, real_t* out, Py_ssize_t n, real_t old,
                                real_t new) noexcept nogil:
    """Take `old` out of a sorted list and put `new` in. The lists lie between two infinities."""
    cdef real_t before, here, after
    cdef Py_ssize_t i
    for i in range(n):
        before, here, after = ordered[i - 1], ordered[i], ordered[i + 1]
        before, here = before if before < old else here, here if here < old else after
        here = here if here < new else new
        out[i] = before if before > here else here


cdef void median_of_signal(const RankWindow* s, const real_t* row, real_t* pool,
                           double* out) noexcept nogil:
    """Find medians in a window of one row, which is kept sorted. A NaN is stored as zero."""
    cdef Py_ssize_t x, spoilt_until = -1, n = (s.width + PADDING - 1) // PADDING * PADDING
    cdef real_t* ordered = pool + PADDING
    cdef real_t* other = ordered + n + PADDING
    cdef real_t new, old
    for x in range(-1, n + 1):
        ordered[x] = other[x] = -INFINITY if x < 0 else 0 if x < s.width else INFINITY
    for x in range(1 - s.width, s.cols):
        new, old = row[x + s.width - 1], row[x - 1] if x > 0 else 0
        if new != new:
            new, spoilt_until = 0, x + s.width - 1
        replace_sorted(ordered, other, n, <real_t>(old if old == old else 0), new)
        ordered, other = other, ordered
        if x >= 0:
            out[x] = ordered[s.width // 2] if x > spoilt_until else NAN


cdef void median_of_used_floats(const RankWindow* s, const real_t* row, double* pool,
                                double* out) noexcept nogil:
    cdef Py_ssize_t x, i, at, n, area = s.depth * s.width
    cdef bint spoilt
    for x in range(s.cols):
        n, spoilt = 0, False
        for i in range(s.depth):
            for at in range(x + s.section[i], x + s.section[i] + s.width):
                pool[n] = row[at]
                spoilt |= (s.used[at] != 0) & (row[at] != row[at])
                n += s.used[at] != 0
        out[x] = NAN if spoilt or not n else select(pool, n, n // 2, pool[n // 2], pool + area)
        if n % 2 == 0 and out[x] == out[x]:
            out[x] = out[x] / 2 + select(pool, n, n // 2 - 1, out[x], pool + area) / 2


cdef void otsu_of_levels(RankWindow* s, const uint16_t* row, const double* limits,
                         const double* positions, double* out) noexcept nogil:
    """Find Otsu's thresholds. Bins are 0 to 255, and 256 stands for a missing pixel.

    Each bin has a position, and a threshold.
    """
    cdef const int32_t* counts = s.counts
    cdef double area, total, mass, seen, gap, score, weight, best, best_weight
    cdef Py_ssize_t x, level, chosen
    for x in range(1 - s.width, s.cols + s.width - 1):
        if x < s.cols:
            count_column(s, row, x + s.width - 1, 1)
        if x < 0:
            continue
        if x < s.cols and (counts[256] or not s.total):
            out[x] = NAN
        elif x < s.cols:
            area, level = s.total, 0
            total = seen = mass = 0
            while not counts[level]:
                level += 1
            for chosen in range(level, 256):
                total += counts[chosen] * positions[chosen]
            chosen, best, best_weight = level, 0, 1
            while seen + counts[level] < area:
                seen += counts[level]
                mass += counts[level] * positions[level]
                gap = total * seen - area * mass
                score, weight = gap * gap, seen * (area - seen)
                if score * best_weight > best * weight:
                    chosen, best, best_weight = level, score, weight
                level += 1
            out[x] = limits[chosen]
        count_column(s, row, x, -1)


def threshold(padded, padded_mask, section, corners, Py_ssize_t width, otsu_bins, compared_rows,
              target, Py_ssize_t start, Py_ssize_t stop):
    """Threshold rows start to stop by the median, or by Otsu, given its bins' limits and places."""
    cdef list held = []
    cdef Plane image = pixels_of(padded), compared = pixels_of(compared_rows)
    cdef Sink sink = sink_of(target)
    cdef const Py_ssize_t* starts = <const Py_ssize_t*>data_of(corners)
    cdef const double* limits = NULL if otsu_bins is None else <double*>data_of(otsu_bins)
    cdef const uint8_t* used = NULL if padded_mask is None else <uint8_t*>data_of(padded_mask)
    cdef RankWindow s = RankWindow(<const Py_ssize_t*>data_of(section), len(section), width,
                                   compared.cols, NULL, NULL, NULL, 0, 0, 0)
    cdef double* out = <double*>reserve(held, s.cols, sizeof(double))
    cdef double* pool = NULL
    cdef const char* row
    cdef Py_ssize_t y
    if image.kind <= U16:
        s.counts = <int32_t*>reserve(held, 257 if image.kind == U8 or limits else 65536, 4)
        s.groups = <int32_t*>reserve(held, 1024, 4)
    else:
        pool = <double*>reserve(held, s.depth * width + 2 * PADDING, 4 * sizeof(double))
    with nogil:
        for y in range(start, stop):
            row = image.data + starts[y] * image.itemsize
            s.used = used + starts[y] if used else NULL
            if limits:
                otsu_of_levels(&s, <const uint16_t*>row, limits, limits + 256, out)
            elif image.kind == U8:
                median_of_levels(&s, <const uint8_t*>row, out)
            elif image.kind == U16:
                median_of_levels(&s, <const uint16_t*>row, out)
            elif used and image.kind == F32:
                median_of_used_floats(&s, <const float*>row, pool, out)
            elif used:
                median_of_used_floats(&s, <const double*>row, pool, out)
            elif s.depth == 1 and image.kind == F32:
                median_of_signal(&s, <const float*>row, <float*>pool, out)
            elif s.depth == 1:
                median_of_signal(&s, <const double*>row, pool, out)
            elif image.kind == F32:
                median_of_floats(&s, <const float*>row, pool, out)
            else:
                median_of_floats(&s, <const double*>row, pool, out)
            emit(&sink, y, 0, out, s.cols, &compared, row_start(&compared, y))
