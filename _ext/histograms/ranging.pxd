# The least and greatest finite pixel of a whole image.
from libc.math cimport INFINITY
from libc.stdint cimport (INT64_MAX, INT64_MIN, int8_t, int16_t, int32_t, int64_t, uint8_t,
                          uint16_t)

from arrays.planes cimport F32, F64, U8, U16, Plane, prefetch, real_t
from arrays.reader cimport Reader, open_reader, plan_reading, read_more
from threads.bands cimport Band, Job, Pool, state_of

cdef enum:
    PARTIALS = 64  # extremes kept side by side, so that the compiler can use vectors

ctypedef fused integer_t:
    uint8_t
    uint16_t
    int8_t
    int16_t
    int32_t
    int64_t

cdef struct Range:
    Plane image
    double low, high  # of floats
    int64_t least, most  # of integers


cdef inline void integer_extremes(const integer_t* row, Py_ssize_t n, Range* found) noexcept nogil:
    cdef integer_t low = row[0], high = row[0]
    cdef Py_ssize_t x
    for x in range(n):
        low, high = min(low, row[x]), max(high, row[x])
    found.least, found.most = min(found.least, <int64_t>low), max(found.most, <int64_t>high)


cdef inline void float_extremes(Reader* r, Range* found, real_t kind) noexcept nogil:
    cdef real_t low[PARTIALS]
    cdef real_t high[PARTIALS]
    cdef const real_t* row
    cdef real_t value
    cdef Py_ssize_t x, lane
    for lane in range(PARTIALS):
        low[lane], high[lane] = INFINITY, -INFINITY
    while read_more(r):
        row = <const real_t*>r.pixels
        for x from 0 <= x < r.n by PARTIALS:
            for lane from 0 <= lane < <Py_ssize_t>(PARTIALS * sizeof(real_t)) by 64:
                prefetch(row + x, 4096 + lane)
            for lane in range(min(r.n - x, <Py_ssize_t>PARTIALS)):
                value = row[x + lane]
                value += value - value  # an infinity becomes NaN, which wins no comparison
                low[lane] = value if value < low[lane] else low[lane]
                high[lane] = value if value > high[lane] else high[lane]
    for lane in range(PARTIALS):
        found.low, found.high = min(found.low, low[lane]), max(found.high, high[lane])


cdef inline void widen_range(void* state, Band band) noexcept nogil:
    cdef Range* found = <Range*>state
    cdef Reader r
    open_reader(&r, &found.image, band)
    if found.image.kind == F32:
        float_extremes(&r, found, <float>0)
    elif found.image.kind == F64:
        float_extremes(&r, found, <double>0)
    while read_more(&r):
        if found.image.kind == U8:
            integer_extremes(<const uint8_t*>r.pixels, r.n, found)
        elif found.image.kind == U16:
            integer_extremes(<const uint16_t*>r.pixels, r.n, found)
        elif found.image.itemsize == 1:
            integer_extremes(<const int8_t*>r.pixels, r.n, found)
        elif found.image.itemsize == 2:
            integer_extremes(<const int16_t*>r.pixels, r.n, found)
        elif found.image.itemsize == 4:
            integer_extremes(<const int32_t*>r.pixels, r.n, found)
        else:
            integer_extremes(<const int64_t*>r.pixels, r.n, found)


cdef inline Range range_of(const Pool* pool, Plane image, workers) except *:
    """Find the minimum and maximum, which are (inf, -inf) if no pixel is finite."""
    cdef list held = []
    cdef Job job = plan_reading(pool, held, &image, image.itemsize / 10.0, 0, workers, sizeof(Range))
    cdef Range found
    found.image, found.low, found.high = image, INFINITY, -INFINITY
    found.least, found.most = INT64_MAX, INT64_MIN
    cdef Range* own
    cdef int thread
    for thread in range(job.threads):
        (<Range*>state_of(&job, thread))[0] = found
    job.run = widen_range
    pool.run(&job)
    for thread in range(job.threads):
        own = <Range*>state_of(&job, thread)
        found.low, found.high = min(found.low, own.low), max(found.high, own.high)
        found.least, found.most = min(found.least, own.least), max(found.most, own.most)
    return found
