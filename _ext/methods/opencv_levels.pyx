"""OpenCV's `threshold`: its five ways to map levels, about one that is given or searched for."""
from libc.math cimport floor, rint
from libc.stdint cimport (INT32_MAX, INT32_MIN, int16_t, int64_t, uint8_t, uint16_t, uint32_t,
                          uintptr_t)
from libc.string cimport memcpy, memset

from arrays.planes cimport (CHUNK, F32, F64, U8, U16, Plane, data_of, fetch_row, is_plain, plane_of,
                            reserve, row_start, sample_t)
from histograms.byte_counts cimport TABLE_PITCH, count_bytes, count_of
from methods.opencv_arguments cimport are_workers, is_int_in, is_number, takes_result
from methods.opencv_searches cimport FEW, otsu_level, otsu_level_of_few, triangle_level
from threads.bands cimport Band, Job, Pool, import_pool, state_of

import numpy as np

cdef const Pool* pool = import_pool(__name__)
cdef object ndarray = np.ndarray, empty = np.empty

cdef enum:  # OpenCV's numbers
    BINARY, BINARY_INV, TRUNC, TOZERO, TOZERO_INV
    KINDS = 7
    OTSU = 8
    TRIANGLE = 16

cdef enum:
    BLOCK = 32  # bytes that are copied at once

cdef struct Mapping:
    Plane pixels, result
    const uint8_t* used  # NULL for all
    int kind
    double level, high  # which the pixels' type can hold
    void* scratch


cdef void map_row(const sample_t* row, sample_t* out, Py_ssize_t n, int kind, sample_t level,
                  sample_t high) noexcept nogil:
    """Map one row. The comparisons treat NaN as OpenCV's x86 builds do: only float32 keeps it."""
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
    """Map the used pixels, and leave the rest of `out`. `used` is NULL if there is no mask."""
    cdef sample_t mapped[CHUNK]
    cdef sample_t old, new
    cdef Py_ssize_t x, count
    if not used:  # the first part brings the stores into line with the cache
        count = -<uintptr_t>out % 64 // sizeof(sample_t) if n > CHUNK else 0
        if count:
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
    """Fit the arguments to an integer type.

    If all pixels lie on one side, OpenCV drops the mask.
    """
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
    cdef bint floats = m.pixels.kind == F32 or m.pixels.kind == F64
    cdef double level = m.level if floats else whole_level(m.level)
    if not floats:
        m.level = level
        saturate(&m)
    if m.pixels.direct and m.pixels.rows * m.pixels.cols <= FEW:  # quicker than releasing the GIL
        m.scratch = NULL
        map_band(&m, Band(0, m.pixels.rows, False))
        return level
    cdef list held = []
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


cdef Plane packed(const Plane* pixels, const Plane* into) noexcept:
    """Copy a small crop, whose rows are too short to repay the start of a loop for each."""
    cdef Py_ssize_t y, x, size = into.row_stride
    cdef const char* row
    cdef char* out
    for y in range(pixels.rows):
        row, out = row_start(pixels, y), row_start(into, y)
        if not BLOCK <= size <= 8 * BLOCK:
            memcpy(out, row, size)
            continue
        for x from 0 <= x < 8 * BLOCK by BLOCK:
            memcpy(out + min(x, size - BLOCK), row + min(x, size - BLOCK), BLOCK)
            if x + BLOCK >= size:
                break
    return into[0]


cdef int level_of_few(const Plane* pixels, int search) noexcept:
    """Return the threshold of contiguous bytes that are too few for threads."""
    cdef uint32_t tables[8 * TABLE_PITCH]
    cdef int64_t counts[256]
    cdef int level, first = 0, last = 256
    memset(tables, 0, sizeof(tables))
    count_bytes(<const uint8_t*>pixels.data, pixels.rows * pixels.cols, tables)
    for level in range(256):
        counts[level] = count_of(tables, level)
    while not counts[first]:
        first += 1
    while not counts[last - 1]:
        last -= 1
    if search == OTSU:
        return <int>otsu_level_of_few(counts, first, last)
    return triangle_level(counts, first, last)


def usual_threshold(src, thresh, maxval, flags, dst, workers, search):
    """Do all of `threshold`, if its arguments are plainly valid. Otherwise return None."""
    cdef Mapping m
    if not (is_int_in(flags, 0, TRIANGLE + KINDS) and is_number(thresh) and is_number(maxval)
            and are_workers(workers) and type(src) is ndarray and is_plain(src, &m.pixels, False)):
        return None
    m.used, m.kind, m.level, m.high = NULL, <int>flags & KINDS, thresh, maxval
    cdef int searched = <int>flags & ~KINDS
    if m.kind > TOZERO_INV or (searched and m.pixels.kind != U8):
        return None
    if dst is None:
        dst = empty((m.pixels.rows, m.pixels.cols), src.dtype)
    if not (type(dst) is ndarray and takes_result(dst, &m.result, &m.pixels, True)):
        return None
    cdef bint few = m.pixels.rows * m.pixels.cols <= FEW
    if few and m.pixels.row_stride != m.result.row_stride:
        m.pixels = packed(&m.pixels, &m.result)
    if searched and few:
        m.level = level_of_few(&m.pixels, searched)
    elif searched:
        m.level = search(searched, src, None, workers)
    return run(m, workers), dst


def level(int search, histogram, Py_ssize_t first, Py_ssize_t last):
    """Search int64 counts by either method. Those from `first` up to `last` are in use."""
    cdef const int64_t* counts = <const int64_t*>data_of(histogram)
    if search == OTSU:
        return otsu_level(counts, first, last, last)
    return triangle_level(counts, <int>first, <int>last)
