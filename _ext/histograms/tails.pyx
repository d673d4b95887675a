"""The brightest and the most negative few pixels of an image, from which its range is found.

Each tail is a histogram with two bins to an octave, which also keeps each bin's extremes. Once it
holds more than `few` pixels, its innermost bin is closed, and only a pixel beyond that bin's extreme
can change it. Nearly every span of pixels is therefore passed by one vectorised comparison.
"""
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int16_t, int64_t, uint8_t, uint16_t, uint64_t
from libc.string cimport memcpy

from arrays.planes cimport F32, U8, U16, Plane, prefetch, sample_t
from arrays.reader cimport Reader, in_any_order, open_reader, plan_reading, read_more
from threads.bands cimport Band, Job, Pool, import_pool, state_of

cdef const Pool* pool = import_pool(__name__)

cdef enum:
    OCTAVES = 64  # each way from 1; the outermost bins take whatever lies beyond
    BINS = 8 * OCTAVES  # both ways, in halves, of both signs
    COMPARED = 256  # pixels at a time

cdef struct Bin:
    int64_t count
    double low, high

cdef struct Tail:  # the upper one; the lower one is that of the negated pixels
    Bin bins[BINS]
    int first_open
    int64_t count  # in the open bins
    double closed  # the greatest value below them

cdef struct Search:
    Plane image
    bint is_signed
    int64_t few
    Tail upper, lower


cdef inline int bin_of(double value) noexcept nogil:
    cdef double size = fabs(value)
    cdef uint64_t bits
    memcpy(&bits, &size, 8)
    cdef int place = <int>(bits >> 51) - 2 * (1023 - OCTAVES)  # the exponent and one more bit
    place = min(max(place, 0), BINS // 2 - 1)
    return BINS // 2 + place if value >= 0 else BINS // 2 - 1 - place


cdef void add(Tail* tail, double value, int64_t few) noexcept nogil:
    cdef int place = bin_of(value)
    cdef Bin* found = tail.bins + place
    if place < tail.first_open:
        tail.closed = value
        return
    found.low = min(found.low, value) if found.count else value
    found.high = max(found.high, value) if found.count else value
    found.count += 1
    tail.count += 1
    while tail.count > few:
        found = tail.bins + tail.first_open
        tail.first_open += 1
        if found.count:
            tail.count -= found.count
            tail.closed = found.high


cdef inline bint any_beyond(const sample_t* row, Py_ssize_t n, sample_t low,
                            sample_t high) noexcept nogil:
    cdef sample_t least = low, greatest = high
    cdef int beyond = 0
    cdef Py_ssize_t x
    for x in range(n):
        if sample_t is float or sample_t is double:
            beyond |= (row[x] < low) | (row[x] > high)
        else:
            least, greatest = min(least, row[x]), max(greatest, row[x])
    return beyond or least < low or greatest > high


cdef void search_span(Search* s, const sample_t* row, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t left, count, x
    cdef double value
    for left from 0 <= left < n by COMPARED:
        count = min(n - left, <Py_ssize_t>COMPARED)
        for x from 0 <= x < <Py_ssize_t>(COMPARED * sizeof(sample_t)) by 64:
            prefetch(row + left, 4096 + x)
        if s.upper.first_open and not any_beyond(row + left, count, <sample_t>-s.lower.closed,
                                                 <sample_t>s.upper.closed):
            continue
        for x in range(left, left + count):
            value = row[x]
            if s.upper.closed < value < INFINITY:
                add(&s.upper, value, s.few)
            if s.lower.closed < -value < INFINITY:
                add(&s.lower, -value, s.few)


cdef void search_band(void* state, Band band) noexcept nogil:
    cdef Search* s = <Search*>state
    cdef Reader r
    open_reader(&r, &s.image, band)
    while read_more(&r):
        if s.image.kind == U8:
            search_span(s, <const uint8_t*>r.pixels, r.n)
        elif s.image.kind == U16 and s.is_signed:
            search_span(s, <const int16_t*>r.pixels, r.n)
        elif s.image.kind == U16:
            search_span(s, <const uint16_t*>r.pixels, r.n)
        elif s.image.kind == F32:
            search_span(s, <const float*>r.pixels, r.n)
        else:
            search_span(s, <const double*>r.pixels, r.n)


cdef list bins_of(const Tail* tail, int64_t few):
    cdef list found = []
    cdef int place
    cdef Bin own
    for place in range(tail.first_open, BINS):
        own = tail.bins[place]
        if own.count:
            found.append((place, own.count, own.low, own.high))
    if tail.closed > -INFINITY:
        found.append((bin_of(tail.closed), few + 1, tail.closed, tail.closed))
    return found


def tails(image, bint is_signed, int64_t few, workers):
    """Return the bins (number, count, low, high) of the upper tail, and of the lower one, negated.

    Each thread lists its own, and gives its closed bin a count of over `few`. The lower tail begins
    closed at zero. `is_signed` says that uint16 pixels are a view of int16 ones.
    """
    cdef list held = [], upper = [], lower = []
    cdef Plane plane = in_any_order(held, image, False)
    cdef Job job = plan_reading(pool, held, &plane, plane.itemsize / 10.0, 0, workers,
                                sizeof(Search))
    cdef Search* own
    cdef int thread
    for thread in range(job.threads):
        own = <Search*>state_of(&job, thread)
        own.image, own.is_signed, own.few = plane, is_signed, few
        own.upper.closed, own.lower.first_open = -INFINITY, BINS // 2
    job.run = search_band
    pool.run(&job)
    for thread in range(job.threads):
        own = <Search*>state_of(&job, thread)
        upper += bins_of(&own.upper, few)
        lower += bins_of(&own.lower, few)
    return upper, lower
