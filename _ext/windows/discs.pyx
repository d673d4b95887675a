"""Sums, extremes and histograms over round windows of bytes, for Fiji's local thresholds.

The image comes with `radius` columns added on each side, and its first and last rows repeat.
`halves[i]` is the half-width of the window's rows at the distance i from its centre. A pixel costs
a few steps for each row of its window.
"""
from libc.math cimport exp, fabs, sqrt
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libc.string cimport memset

from arrays.planes cimport Plane, bytes_at, data_of, pixels_of, plane_of, reserve
from simd.running_sum cimport running_sum_u32

cdef enum:
    BERNSEN, CONTRAST, MIDGREY, MEAN, NIBLACK, PHANSALKAR, SAUVOLA, MEDIAN

METHODS = {"Bernsen": BERNSEN, "Contrast": CONTRAST, "MidGrey": MIDGREY, "Mean": MEAN,
           "Niblack": NIBLACK, "Phansalkar": PHANSALKAR, "Sauvola": SAUVOLA, "Median": MEDIAN}

cdef struct Job:
    Plane image, out
    const Py_ssize_t* halves
    Py_ssize_t radius, cols, area
    int method
    double first, second  # the plugin's two parameters

cdef struct Totals:  # along each of the latest rows, from its start; they may wrap around
    uint32_t* ring
    Py_ssize_t rows, pitch, next_row
    uint32_t* terms
    uint32_t* zeros
    bint squares


cdef inline const uint8_t* centres(const Job* job, Py_ssize_t y) noexcept nogil:
    return bytes_at(&job.image, y) + job.radius


cdef inline uint32_t* totals_of(const Job* job, const Totals* t, Py_ssize_t y) noexcept nogil:
    return t.ring + min(max(y, 0), job.image.rows - 1) % t.rows * t.pitch


cdef void add_rows(const Job* job, Totals* t, Py_ssize_t last) noexcept nogil:
    cdef const uint8_t* row
    cdef uint32_t* terms = t.terms
    cdef Py_ssize_t x, n = job.image.cols
    cdef bint squares = t.squares
    while t.next_row <= min(last, job.image.rows - 1):
        row = bytes_at(&job.image, t.next_row)
        for x in range(n):
            terms[x] = row[x] * (row[x] if squares else 1)
        running_sum_u32(terms, t.zeros, totals_of(job, t, t.next_row) + 1, n, 0)
        t.next_row += 1


cdef void sum_discs(const Job* job, Totals* t, Py_ssize_t y, double* sums) noexcept nogil:
    """Sum each disc. Rows are added in 32 bits for as long as they surely fit."""
    cdef Py_ssize_t x, i, width, n = job.cols, counted
    cdef Py_ssize_t room = 0x7FFFFFFF // (255 * 255) - 2 * (2 * job.radius + 1)
    cdef uint32_t* part = t.terms
    cdef const uint32_t* above
    cdef const uint32_t* below
    add_rows(job, t, y + job.radius)
    memset(sums, 0, n * sizeof(double))
    above, counted = totals_of(job, t, y), 2 * job.radius + 1
    for x in range(n):
        part[x] = above[x + counted] - above[x]
    for i in range(1, job.radius + 1):
        above = totals_of(job, t, y - i) + job.radius - job.halves[i]
        below = totals_of(job, t, y + i) + job.radius - job.halves[i]
        width = 2 * job.halves[i] + 1
        for x in range(n):
            part[x] += above[x + width] - above[x] + below[x + width] - below[x]
        counted += 2 * width
        if counted > room or i == job.radius:
            for x in range(n):
                sums[x] += <int32_t>part[x]
                part[x] = 0
            counted = 0


cdef inline bint above_truncated(uint8_t pixel, double threshold) noexcept nogil:
    """Compare as the plugin does, which casts a threshold to an integer, so that -0.4 is 0."""
    return (pixel > threshold) & ((pixel > 0) | (threshold <= -1))


cdef bint phansalkar_as_rounded(const Job* job, Py_ssize_t y, Py_ssize_t x,
                                bint is_flat) noexcept nogil:
    """Apply Phansalkar's rule to the plugin's levels, which are float32 from 0 to 1."""
    cdef float unit = <float>(1.0 / 255), own = unit * centres(job, y)[x], mean, variance
    cdef double level, total = 0, squares = 0
    cdef Py_ssize_t i, j, half
    mean, variance = own, 0
    if not is_flat:
        for i in range(-job.radius, job.radius + 1):
            half = job.halves[max(i, -i)]
            for j in range(x - half, x + half + 1):
                level = <float>(unit * centres(job, y + i)[j])
                total, squares = total + level, squares + level * level
        mean = <float>(total / job.area)
        variance = <float>(max(squares - total * total / job.area, 0.0) / job.area)
    level = 1 + 2 * exp(-10.0 * mean) + job.first * (<float>sqrt(variance) / job.second - 1)
    return own > mean * level


cdef void decide_by_phansalkar(const Job* job, Py_ssize_t y, const double* means,
                               const double* deviations, uint8_t* out) noexcept nogil:
    """Decide from exact sums, unless the plugin's rounding of levels, by 2**-24, could matter."""
    cdef const uint8_t* pixels = centres(job, y)
    cdef double k = job.first, slope = k / (255 * job.second), gap
    cdef double doubt = 1e-3 * (1 + fabs(k) + 255 * fabs(slope))
    cdef Py_ssize_t x
    for x in range(job.cols):
        gap = pixels[x] - means[x] * (1 - k + slope * deviations[x])
        # The term that needs `exp`, 2 m exp(-10 m / 255), is from 0 to 18.8.
        if -doubt <= gap <= 19 + doubt:
            gap -= 2 * means[x] * exp(means[x] / -25.5)
        if fabs(gap) > doubt or means[x] == 0:
            out[x] = gap > 0
        else:
            out[x] = phansalkar_as_rounded(job, y, x, deviations[x] == 0)


cdef void decide_by_moments(const Job* job, Py_ssize_t y, double* means, double* squares,
                            uint8_t* out) noexcept nogil:
    """Decide from the mean and the variance, which ImageJ keeps as float32."""
    cdef const uint8_t* pixels = centres(job, y)
    cdef Py_ssize_t x, n = job.cols
    cdef double area = job.area, k = job.first, second = job.second
    cdef double* deviations = squares
    if job.method == MEAN:
        for x in range(n):
            out[x] = above_truncated(pixels[x], <float>(<float>(means[x] / area) - <float>k))
        return
    for x in range(n):
        deviations[x] = sqrt(<float>(max(squares[x] - means[x] * means[x] / area, 0.0) / area))
        means[x] = <float>(means[x] / area)
    if job.method == NIBLACK:
        for x in range(n):
            out[x] = above_truncated(pixels[x], means[x] + k * deviations[x] - second)
    elif job.method == SAUVOLA:
        for x in range(n):
            out[x] = above_truncated(pixels[x], means[x] * (1 + k * (deviations[x] / second - 1)))
    else:
        decide_by_phansalkar(job, y, means, deviations, out)


cdef const uint8_t* greatest_in_discs(const Job* job, Py_ssize_t y, uint8_t flip,
                                      uint8_t* best) noexcept nogil:
    """Find each disc's maximum of the levels XOR `flip`, in scratch for two rows.

    From the widest row outwards, the result so far is dilated sideways by as much as the next two
    rows are narrower.
    """
    cdef Py_ssize_t x, i, n = job.image.cols, radius = job.radius
    cdef uint8_t* spare = best + n
    cdef const uint8_t* above
    cdef const uint8_t* below
    memset(best, 0, n)
    for i in range(radius + 1):
        above = bytes_at(&job.image, y - i) + radius - job.halves[i]
        below = bytes_at(&job.image, y + i) + radius - job.halves[i]
        for x in range(n):
            best[x] = max(best[x], max(<uint8_t>(above[x] ^ flip), <uint8_t>(below[x] ^ flip)))
        for _ in range(job.halves[i] - (job.halves[i + 1] if i < radius else 0)):
            n -= 2
            for x in range(n):
                spare[x] = max(best[x], max(best[x + 1], best[x + 2]))
            best, spare = spare, best
    return best


cdef void decide_by_extremes(const Job* job, Py_ssize_t y, uint8_t* scratch,
                             uint8_t* out) noexcept nogil:
    cdef const uint8_t* highs = greatest_in_discs(job, y, 0, scratch)
    cdef const uint8_t* flipped = greatest_in_discs(job, y, 255, scratch + 2 * job.image.cols)
    cdef const uint8_t* pixels = centres(job, y)
    cdef Py_ssize_t x, n = job.cols
    cdef double first = job.first
    cdef int32_t middle
    if job.method == BERNSEN:
        for x in range(n):
            middle = (highs[x] + 255 - flipped[x]) >> 1
            out[x] = (middle >= 128 if highs[x] + flipped[x] - 255 < first else pixels[x] >= middle)
    elif job.method == CONTRAST:
        for x in range(n):
            out[x] = (2 * pixels[x] >= highs[x] + 255 - flipped[x]) & (pixels[x] > 0)
    else:
        for x in range(n):
            out[x] = pixels[x] > 0.5 * (highs[x] + 255 - flipped[x]) - first


cdef void decide_by_median(const Job* job, Py_ssize_t y, const uint8_t** ends,
                           uint8_t* out) noexcept nogil:
    """Decide by Huang's sliding histogram. `ends` holds the first and last pixel of each row."""
    cdef int32_t counts[256]
    cdef Py_ssize_t x, i, half, rows = 2 * job.radius + 1, rank = job.area // 2
    cdef const uint8_t* pixels = centres(job, y)
    cdef int64_t below = 0  # the pixels under `median`
    cdef int old, new, median = 0
    memset(counts, 0, sizeof(counts))
    for i in range(rows):
        half = job.halves[max(i - job.radius, job.radius - i)]
        ends[2 * i] = centres(job, y + i - job.radius) - half
        ends[2 * i + 1] = ends[2 * i] + 2 * half
        for x in range(2 * half + 1):
            counts[ends[2 * i][x]] += 1
    for x in range(job.cols):
        for i in range(rows if x else 0):
            old, new = ends[2 * i][x - 1], ends[2 * i + 1][x]
            if old != new:  # on flat ground, each count would wait for the last
                counts[old] -= 1
                counts[new] += 1
            below += (new < median) - (old < median)
        while below > rank:
            median -= 1
            below -= counts[median]
        while below + counts[median] <= rank:
            below += counts[median]
            median += 1
        out[x] = pixels[x] > median - job.first


cdef Totals new_totals(list held, const Job* job, bint squares, Py_ssize_t start) except *:
    cdef Py_ssize_t rows = min(2 * job.radius + 1, job.image.rows), pitch = job.image.cols + 1
    return Totals(<uint32_t*>reserve(held, rows, 4 * pitch), rows, pitch, max(start - job.radius, 0),
                  <uint32_t*>reserve(held, pitch, 4), <uint32_t*>reserve(held, pitch, 4), squares)


def threshold(padded, halves, int method, double first, double second, out, Py_ssize_t start,
              Py_ssize_t stop):
    """Write rows start to stop of a contiguous mask. The radius is from 1 to 4,000."""
    cdef list held = []
    cdef Job job
    job.image, job.out = pixels_of(padded), plane_of(out)
    job.halves, job.radius = <const Py_ssize_t*>data_of(halves), len(halves) - 1
    job.cols, job.area, job.method, job.first, job.second = out.shape[1], 0, method, first, second
    cdef Py_ssize_t y
    cdef Totals levels, squares
    cdef bint summed = MEAN <= method <= SAUVOLA
    if summed:
        levels, squares = new_totals(held, &job, False, start), new_totals(held, &job, True, start)
    cdef double* scratch = <double*>reserve(held, job.image.cols, 2 * sizeof(double))
    with nogil:
        for y in range(job.radius + 1):
            job.area += (2 * job.halves[y] + 1) * (2 if y else 1)
        for y in range(start, stop):
            if summed:
                sum_discs(&job, &levels, y, scratch)
                if method != MEAN:
                    sum_discs(&job, &squares, y, scratch + job.cols)
                decide_by_moments(&job, y, scratch, scratch + job.cols, bytes_at(&job.out, y))
            elif method < MEAN:
                decide_by_extremes(&job, y, <uint8_t*>scratch, bytes_at(&job.out, y))
            else:
                decide_by_median(&job, y, <const uint8_t**>scratch, bytes_at(&job.out, y))
