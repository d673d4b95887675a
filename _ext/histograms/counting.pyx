"""Finds the extremes and histograms of whole images. Non-finite pixels are skipped."""
from libc.math cimport fabs
from libc.stdint cimport int8_t, int16_t, int32_t, int64_t, uint8_t, uint16_t, uint32_t
from libc.string cimport memset

from arrays.planes cimport (F32, F64, SIGNED, U8, U16, Plane, data_of, real_t, reserve,
                            reserve_dirty, signed_t)
from arrays.reader cimport (FLUSH_AFTER, SPAN, Reader, in_any_order, open_reader, plan_reading,
                            read_more)
from histograms.byte_counts cimport TABLE_PITCH, count_bytes, count_of, count_words
from histograms.ranging cimport Range, range_of
from threads.bands cimport Band, Job, Pool, import_pool, state_of

cdef const Pool* pool = import_pool(__name__)

cdef enum:
    TABLES = 4  # counters for each float bin, so that a run of one value does not wait on one
    PAIRS_FROM = 250000  # a thread's pixels from which a table of pairs repays clearing and folding
    RANGED_UP_TO = 1000000  # pixels of 16 bits whose range is worth finding first


def extremes(image, workers):
    """Return the minimum and maximum finite pixel, or (inf, -inf) if there is none."""
    cdef list held = []
    cdef Range found = range_of(pool, in_any_order(held, image, True), workers)
    if found.image.kind == F32 or found.image.kind == F64:
        return found.low, found.high
    return found.least, found.most


cdef enum Way:  # of counting levels
    BYTES, PAIRS, WORDS, FEW_WORDS  # the last go straight to the totals

cdef struct Counter:
    Plane image
    Way way
    # Only these levels are cleared and read. There is room for all, in case the image is changing.
    Py_ssize_t first, last
    uint32_t* table
    int64_t* totals
    Py_ssize_t pending  # pixels in the table
    bint begun
    uint16_t offset  # the low bits of the signed level that is counted as zero


cdef void clear_table(const Counter* c) noexcept nogil:
    if c.way == WORDS:
        memset(c.table + c.first, 0, (c.last - c.first) * sizeof(uint32_t))
    elif c.way != FEW_WORDS:
        memset(c.table, 0, (65536 if c.way == PAIRS else 8 * TABLE_PITCH) * sizeof(uint32_t))


cdef void flush(void* state) noexcept nogil:
    """Add the table to the totals."""
    cdef Counter* c = <Counter*>state
    cdef const uint32_t* table = c.table
    cdef int64_t* totals = c.totals
    cdef uint32_t columns[256]
    cdef uint32_t total
    cdef Py_ssize_t row, level
    if c.way == WORDS:
        for level in range(c.first, c.last):
            totals[level] += table[level]
    elif c.way == BYTES:
        for level in range(256):
            totals[level] += count_of(table, level)
    elif c.way == PAIRS:
        memset(columns, 0, sizeof(columns))
        for row in range(256):
            total = 0
            for level in range(256):
                columns[level] += table[256 * row + level]
                total += table[256 * row + level]
            totals[row] += total
        for level in range(256):
            totals[level] += columns[level]
    c.pending = 0


cdef void narrow(const signed_t* row, uint16_t offset, uint16_t* out, Py_ssize_t n) noexcept nogil:
    """Narrow integers to 16 bits. This wraps around, and so is right for any span of 65,536."""
    cdef Py_ssize_t x
    for x in range(n):
        out[x] = <uint16_t>(<uint16_t>row[x] - offset)


cdef const uint16_t* words_of(const Reader* r, uint16_t offset, uint16_t* scratch) noexcept nogil:
    if r.image.kind == U16:
        return <const uint16_t*>r.pixels
    if r.image.itemsize == 1:
        narrow(<const int8_t*>r.pixels, offset, scratch, r.n)
    elif r.image.itemsize == 2:
        narrow(<const int16_t*>r.pixels, offset, scratch, r.n)
    elif r.image.itemsize == 4:
        narrow(<const int32_t*>r.pixels, offset, scratch, r.n)
    else:
        narrow(<const int64_t*>r.pixels, offset, scratch, r.n)
    return scratch


cdef void count_band(void* state, Band band) noexcept nogil:
    cdef Counter* c = <Counter*>state
    cdef int64_t* totals = c.totals
    cdef const uint16_t* words
    cdef uint16_t scratch[SPAN]
    cdef Py_ssize_t x
    cdef Reader r
    if not c.begun:  # here, so that each thread clears its own
        memset(totals + c.first, 0, (c.last - c.first) * sizeof(int64_t))
        clear_table(c)
        c.begun = True
    open_reader(&r, &c.image, band)
    while read_more(&r):
        words = words_of(&r, c.offset, scratch) if c.way >= WORDS else NULL
        if c.way == BYTES:
            count_bytes(<const uint8_t*>r.pixels, r.n, c.table)
        elif c.way == PAIRS:
            count_words(r.pixels, r.n // 2, c.table, False)
            totals[(<const uint8_t*>r.pixels)[r.n - 1]] += r.n % 2
        elif c.way == WORDS:
            count_words(words, r.n, c.table, True)
        else:
            for x in range(r.n):
                totals[words[x]] += 1
        c.pending += r.n
        if c.pending > FLUSH_AFTER:
            flush(c)
            clear_table(c)


def count_levels(image, out, workers, int64_t low=0, Py_ssize_t span=0):
    """Count into 256 or 65,536 int64 counters. Return the span in use: the others may be unset.

    Signed integers must lie within a `span` from `low`, which is counted as zero.
    """
    cdef list held = []
    cdef Plane plane = in_any_order(held, image, True)
    cdef Py_ssize_t level, size = plane.rows * plane.cols, bins = 256 if plane.kind == U8 else 65536
    cdef Range found
    cdef Counter c
    memset(&c, 0, sizeof(c))
    c.image, c.way, c.last, c.totals = plane, BYTES, bins, <int64_t*>data_of(out)
    if plane.kind == SIGNED:
        c.offset, c.last = <uint16_t>low, span
    if U16 < plane.kind < SIGNED or len(out) != bins or not (size and 0 < c.last <= bins):
        raise TypeError("expected integer pixels and one counter for each level")
    if plane.kind == U16 and size <= RANGED_UP_TO:
        found = range_of(pool, plane, workers)
        c.first, c.last = <Py_ssize_t>found.least, <Py_ssize_t>found.most + 1
    cdef Job job = plan_reading(pool, held, &plane, 1, 2 * (c.last - c.first), workers,
                                sizeof(Counter))
    if plane.kind != U8:
        c.way = WORDS if size // job.threads > c.last - c.first else FEW_WORDS
    elif size // job.threads >= PAIRS_FROM:
        c.way = PAIRS
    cdef Py_ssize_t entries = 8 * TABLE_PITCH if c.way == BYTES else 65536 * (c.way != FEW_WORDS)
    cdef Counter* own
    cdef int thread
    for thread in range(job.threads):
        own = <Counter*>state_of(&job, thread)
        own[0] = c
        own.table = <uint32_t*>reserve_dirty(held, entries, sizeof(uint32_t))
        if thread:
            own.totals = <int64_t*>reserve_dirty(held, bins, sizeof(int64_t))
    job.run, job.finish = count_band, flush
    pool.run(&job)
    if not (<Counter*>state_of(&job, 0)).begun:
        memset(c.totals + c.first, 0, (c.last - c.first) * sizeof(int64_t))
    for thread in range(1, job.threads):
        own = <Counter*>state_of(&job, thread)
        for level in range(c.first, c.last if own.begun else 0):
            c.totals[level] += own.totals[level]
    while c.first < c.last - 1 and not c.totals[c.first]:
        c.first += 1
    while c.first < c.last - 1 and not c.totals[c.last - 1]:
        c.last -= 1
    return c.first, c.last


cdef struct Bins:
    const double* edges
    int32_t count
    double scale  # bins to half a unit; halves, since the whole range may overflow
    double margin  # of a bin: how far rounding can have moved any edge

cdef struct Binner:
    Plane image
    Bins bins
    int64_t* counts  # TABLES for each bin


cdef inline Py_ssize_t bin_near(const Bins* bins, double value, Py_ssize_t at) noexcept nogil:
    at = min(at, <Py_ssize_t>bins.count - 1)
    while value < bins.edges[at]:
        at -= 1
    while at < bins.count - 1 and value >= bins.edges[at + 1]:
        at += 1
    return at


cdef void bin_span(const real_t* row, Py_ssize_t n, Bins bins, int64_t* counts) noexcept nogil:
    """Find each bin by arithmetic; near an edge, let the edges have the last word."""
    cdef int32_t guesses[SPAN]
    cdef real_t half = 0.5, one = 1, zero = 0, last = bins.count, margin = <real_t>bins.margin
    cdef real_t start = <real_t>(bins.edges[0] * 0.5), scale = <real_t>bins.scale, place
    cdef int32_t below, doubts
    cdef Py_ssize_t x, left, stop
    for x in range(n):
        place = (row[x] * half - start) * scale
        place = place if place > zero else zero
        place = (place if place < last else last) + one
        below = <int32_t>(place - margin)
        guesses[x] = TABLES * (below - 1) if below == <int32_t>(place + margin) else ~below
    for left from 0 <= left < n by 32:
        stop, doubts = min(left + 32, n), -1
        if stop == left + 32:
            doubts = 0
            for x in range(32):
                doubts |= guesses[left + x]
        if doubts >= 0:
            for x in range(32):
                (counts + x % TABLES)[guesses[left + x]] += 1
            continue
        for x in range(left, stop):
            if guesses[x] >= 0:
                counts[guesses[x] + (x & (TABLES - 1))] += 1
            elif bins.edges[0] <= row[x] <= bins.edges[bins.count]:
                counts[TABLES * bin_near(&bins, row[x], ~guesses[x])] += 1


cdef void bin_band(void* state, Band band) noexcept nogil:
    cdef const Binner* b = <const Binner*>state
    cdef Reader r
    open_reader(&r, &b.image, band)
    while read_more(&r):
        if b.image.kind == F32:
            bin_span(<const float*>r.pixels, r.n, b.bins, b.counts)
        else:
            bin_span(<const double*>r.pixels, r.n, b.bins, b.counts)


def count_bins(image, edges, out, workers):
    """Add float pixels to the int64 counters `out`, by increasing float64 `edges`."""
    cdef list held = []
    cdef Plane plane = in_any_order(held, image, False)
    cdef int64_t* totals = <int64_t*>data_of(out)
    cdef const int64_t* counts
    cdef Binner* own
    cdef Bins bins = Bins(<const double*>data_of(edges), len(edges) - 1, 0, 0)
    cdef double error
    cdef Py_ssize_t i
    cdef int thread
    bins.scale = bins.count / (bins.edges[bins.count] * 0.5 - bins.edges[0] * 0.5)
    for i in range(bins.count + 1):
        error = fabs((bins.edges[i] * 0.5 - bins.edges[0] * 0.5) * bins.scale - i)
        error += (bins.count + 1) * 1e-6  # the guess may be worked out in float32
        bins.margin = max(bins.margin, error if error < 1 else 1.0)
    if plane.kind == F32 and not 1e-30 < bins.scale < 1e30:  # which cannot hold this scale
        bins.scale, bins.margin = min(bins.scale, 1e30), 1
    cdef Job job = plan_reading(pool, held, &plane, 3, 16.0 * bins.count, workers, sizeof(Binner))
    for thread in range(job.threads):
        own = <Binner*>state_of(&job, thread)
        own.image, own.bins = plane, bins
        own.counts = <int64_t*>reserve(held, bins.count, TABLES * sizeof(int64_t))
    job.run = bin_band
    pool.run(&job)
    for thread in range(job.threads):
        counts = (<Binner*>state_of(&job, thread)).counts
        for i in range(<Py_ssize_t>TABLES * bins.count):
            totals[<size_t>i // TABLES] += counts[i]
