"""OpenCV's `threshold`: its five ways to map levels, and its own arithmetic for two searches."""
from libc.float cimport FLT_EPSILON
from libc.math cimport floor, rint
from libc.stdint cimport INT32_MAX, INT32_MIN, int16_t, int64_t, uint8_t, uint16_t, uintptr_t

from arrays.planes cimport (CHUNK, F32, F64, U8, U16, Plane, data_of, fetch_row, is_plain, plane_of,
                            reserve, row_start)
from threads.bands cimport Band, Job, Pool, import_pool, state_of

import numpy as np

cdef const Pool* pool = import_pool(__name__)
cdef object ndarray = np.ndarray, empty = np.empty

cdef enum:  # OpenCV's numbers
    BINARY, BINARY_INV, TRUNC, TOZERO, TOZERO_INV
    KINDS = 7
    OTSU = 8
    TRIANGLE = 16

cdef struct Mapping:
    Plane pixels, result
    const uint8_t* used  # NULL for all
    int kind
    double level, high  # which the pixels' type can hold
    void* scratch

ctypedef fused sample_t:
    uint8_t
    uint16_t
    int16_t
    float
    double


cdef void map_row(const sample_t* row, sample_t* out, Py_ssize_t n, int kind, sample_t level,
                  sample_t high) noexcept nogil:
    """The comparisons are those that treat NaN as OpenCV's x86 builds do: only float32 keeps it."""
    cdef sample_t zero = 0
    cdef Py_ssize_t x
    if kind == BINARY:
        for x in range(n):
            out[x] = high if row[x] > level else zero
    elif kind == BINARY_INV:
        for x in range(n):
            out[x] = high if row[x] <= level else zero
    elif sample_t is float:
        if kind == TOZERO:
            for x in range(n):
                out[x] = zero if row[x] <= level else row[x]
        else:
            high = level if kind == TRUNC else zero
            for x in range(n):
                out[x] = high if row[x] > level else row[x]
    elif kind == TOZERO:
        for x in range(n):
            out[x] = row[x] if row[x] > level else zero
    else:
        high = level if kind == TRUNC else zero
        for x in range(n):
            out[x] = row[x] if row[x] <= level else high


cdef void map_used(const sample_t* row, const uint8_t* used, sample_t* out, Py_ssize_t n, int kind,
                   sample_t level, sample_t high) noexcept nogil:
    """`out` keeps its other pixels. `used` is NULL if there are none."""
    cdef sample_t mapped[CHUNK]
    cdef sample_t old, new
    cdef Py_ssize_t x, count
    if not used:  # the first part brings the stores into line with the cache
        count = min(n, <Py_ssize_t>(-<uintptr_t>out % 64 // sizeof(sample_t)))
        map_row(row, out, count, kind, level, high)
        map_row(row + count, out + count, n - count, kind, level, high)
    while used and n > 0:
        count = min(n, <Py_ssize_t>CHUNK)
        map_row(row, &mapped[0], count, kind, level, high)
        for x in range(count):
            old, new = out[x], mapped[x]
            out[x] = new if used[x] else old
        row, used, out, n = row + count, used + count, out + count, n - count


cdef void map_band(void* state, Band band) noexcept nogil:
    cdef const Mapping* m = <const Mapping*>state
    cdef const uint8_t* used
    cdef Py_ssize_t y, n = m.pixels.cols
    cdef const void* row
    cdef void* to
    if m.pixels.direct and m.pixels.row_stride == m.result.row_stride == n * m.pixels.itemsize:
        n, band.stop = n * (band.stop - band.start), band.start + 1  # one long row
    for y in range(band.start, band.stop):
        row, to = fetch_row(&m.pixels, y, m.scratch), row_start(&m.result, y)
        used = m.used + y * m.pixels.cols if m.used else NULL
        if m.pixels.kind == U8:
            map_used(<const uint8_t*>row, used, <uint8_t*>to, n, m.kind, <uint8_t>m.level,
                     <uint8_t>m.high)
        elif m.pixels.kind == U16:
            map_used(<const uint16_t*>row, used, <uint16_t*>to, n, m.kind, <uint16_t>m.level,
                     <uint16_t>m.high)
        elif m.pixels.kind == F32:
            map_used(<const float*>row, used, <float*>to, n, m.kind, <float>m.level, <float>m.high)
        elif m.pixels.kind == F64:
            map_used(<const double*>row, used, <double*>to, n, m.kind, m.level, m.high)
        else:
            map_used(<const int16_t*>row, used, <int16_t*>to, n, m.kind, <int16_t>m.level,
                     <int16_t>m.high)


cdef void saturate(Mapping* m) noexcept nogil:
    """For integers. Where every pixel is on one side of the level, OpenCV drops the mask."""
    cdef double least = 0 if m.pixels.kind <= U16 else -32768
    cdef double most = 255 if m.pixels.kind == U8 else least + 65535
    m.high = rint(min(max(m.high, least), most))
    if m.level < least:  # which no level of the type can say, so say the same with the greatest
        m.kind = BINARY_INV if m.kind == BINARY else TRUNC if m.kind == TOZERO else BINARY
    if not least <= m.level < most:
        m.level, m.used = most, NULL


cpdef double whole_level(double level) noexcept:
    """The threshold of an integer image."""
    return floor(min(max(level, <double>INT32_MIN), <double>INT32_MAX)) + 0.0


cdef object run(Mapping m, workers):
    """Return the level that was used."""
    cdef list held = []
    cdef bint floats = m.pixels.kind == F32 or m.pixels.kind == F64
    cdef double level = m.level if floats else whole_level(m.level)
    if not floats:
        m.level = level
        saturate(&m)
    cdef double work = 0.1 * m.pixels.rows * m.pixels.cols * m.pixels.itemsize
    cdef Job job = pool.plan(held, m.pixels.rows, work, 0, workers, sizeof(Mapping))
    cdef int thread
    for thread in range(job.threads):
        m.scratch = NULL if m.pixels.direct else reserve(held, m.pixels.cols, m.pixels.itemsize)
        (<Mapping*>state_of(&job, thread))[0] = m
    job.run = map_band
    pool.run(&job)
    return level


def apply(image, int kind, double level, double high, mask, out, workers):
    """Map a plane into `out`, which may be the image."""
    cdef Mapping m
    m.pixels, m.result, m.scratch = plane_of(image), plane_of(out), NULL
    m.used = NULL if mask is None else <uint8_t*>data_of(mask)
    m.kind, m.level, m.high = kind, level, high
    run(m, workers)


cdef inline bint is_number(value) except -1:
    return type(value) is int or (type(value) is float and <double>value == <double>value)


def usual_threshold(src, thresh, maxval, flags, dst, workers, search):
    """The whole of `threshold`, if its arguments are plainly sound; else None.

    The checks in Python take longer than OpenCV's whole call on a small image.
    """
    cdef Mapping m
    if not (type(flags) is int and 0 <= flags < OTSU + TRIANGLE and is_number(thresh)
            and is_number(maxval) and (workers is None or (type(workers) is int and workers > 0))
            and type(src) is ndarray and is_plain(src, &m.pixels, False)):
        return None
    m.used, m.kind, m.level, m.high = NULL, <int>flags & KINDS, thresh, maxval
    if m.kind > TOZERO_INV or (<int>flags > KINDS and m.pixels.kind != U8):
        return None
    if dst is None:
        dst = empty((m.pixels.rows, m.pixels.cols), src.dtype)
    if not (type(dst) is ndarray and is_plain(dst, &m.result, True)
            and m.result.kind == m.pixels.kind and m.result.rows == m.pixels.rows
            and m.result.cols == m.pixels.cols):
        return None
    cdef uintptr_t a = <uintptr_t>m.pixels.data, b = <uintptr_t>m.result.data
    if 0 < max(a, b) - min(a, b) < <uintptr_t>(m.pixels.rows * m.pixels.row_stride):
        return None
    if <int>flags > KINDS:
        m.level = search(<int>flags & ~KINDS, src, None, workers)
    return run(m, workers), dst


def otsu(histogram, Py_ssize_t first, Py_ssize_t last):
    """Otsu's level from int64 counts, of which those from `first` up to `last` are in use.

    Shares and the dark class's mean are carried from level to level in doubles, as OpenCV carries
    them: that rounding picks the level where the scores tie, as they do across empty levels.
    """
    cdef const int64_t* counts = <const int64_t*>data_of(histogram) + first
    cdef Py_ssize_t i, chosen = 0, n = last - first
    cdef double size = 0, mean = 0, dark = 0, dark_mean = 0, best = 0
    cdef double per_pixel, share, bright, gap, score
    for i in range(n):
        size, mean = size + counts[i], mean + (first + i) * <double>counts[i]
    per_pixel = 1 / size
    mean *= per_pixel
    for i in range(n):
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


def triangle(histogram, int first, int last):
    """The same for the triangle of 256 counts. Unlike scikit-image's, its line starts in the empty
    bin beyond the tail, and the level lies one bin further from the peak."""
    cdef const int64_t* counts = <const int64_t*>data_of(histogram)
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
