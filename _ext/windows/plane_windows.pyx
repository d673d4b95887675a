"""The summed-window engine for the usual case: the mask of one plane of integers.

One row of a summed-area table slides down the plane (summed_rows.pxd). Pixels are decided in
float32 (simd/window_sweep.h), and the few near-ties by the float64 formula. Each function returns
None for what it does not take, which is left to integer_windows.pyx.
"""
from libc.stddef cimport ptrdiff_t
from libc.stdint cimport int32_t, uint8_t, uint16_t, uint32_t
from libc.string cimport memset

from arrays.borders cimport CONSTANT
from arrays.planes cimport (BOOL, CHUNK, U8, U16, Plane, bytes_at, load_doubles, plane_of, reserve,
                            row_start)
from arrays.sink cimport Sink, emit, paint, sink_of
from simd.divide cimport is_short_divisor
from threads.bands cimport Band, Job, Pool, import_pool, state_of
from windows.estimates cimport (VECTOR_BYTES, Estimate, Margin, Terms, centre_squares, estimate_of,
                                terms_of, variance_error)
from windows.formula cimport (CLASSES, MOMENTS, NO_ESTIMATE, SELECTED, Coefficients, Formula,
                              WindowBatch, formula_of)
from windows.moments cimport exact_moments
from windows.summed_rows cimport (CLASSES_APART, ENTERING, MOST_CHANNELS, TALLY_BITS, TableRow,
                                  SummedRow, entry_at, lay_out, move_to, read_sums, reserve_rows,
                                  row_at, row_near)

cdef extern from "simd/window_sweep.h" nogil:
    ctypedef struct Sweep:
        Margin margin
        Terms terms
        SummedRow row
        Py_ssize_t width
        uint8_t positive, negative, unused
        bint deep, uncentred
        int counts
        bint apart

    Py_ssize_t sweep(const Sweep*, const void*, const uint8_t*, uint8_t*, Py_ssize_t, Py_ssize_t,
                     ptrdiff_t*, const void*)

cdef const Pool* pool = import_pool(__name__)

cdef struct Engine:
    TableRow slider
    const Formula* formula
    double area
    bint short_area  # `divided` can take it
    Sweep s, in_part  # the second is for windows that a mask uses in part
    bint estimated  # they hold for pixels up to `top`
    uint16_t top
    Sink sink
    Plane companion
    ptrdiff_t* doubts
    double greatest


cdef inline void as_doubles(const uint32_t* sums, double* out, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):  # signed integers convert faster
        out[i] = <int32_t>(sums[i] ^ 0x80000000U) + 2147483648.0


cdef void thresholds_at(const Engine* e, Py_ssize_t y, Py_ssize_t x, Py_ssize_t n,
                        double* out) noexcept nogil:
    cdef const TableRow* s = &e.slider
    cdef const Plane* image = &s.image.plane
    cdef double others[MOST_CHANNELS][CHUNK]
    cdef uint32_t sums[CHUNK]
    cdef WindowBatch found
    cdef Py_ssize_t i
    cdef int channel
    found.n, found.area, found.finite, found.pixel = n, e.area, True, others[0]
    found.channel[0], found.channel[1], found.channel[2] = out, others[1], others[2]
    found.used = <double*>others[3] if s.masked else NULL
    for channel in range(s.channels):
        read_sums(s, channel, x, n, sums)
        if s.sums == CLASSES and channel == 1 and not e.s.apart:
            for i in range(n):
                others[1][i] = <int32_t>(sums[i] >> TALLY_BITS)
                others[2][i] = <int32_t>(sums[i] % (1 << TALLY_BITS))
                out[i] -= others[2][i]
        else:
            as_doubles(sums, <double*>others[3] if s.masked and channel == s.channels - 1
                       else <double*>others[channel] if channel else out, n)
    if s.sums == MOMENTS and image.kind == U16:
        for i in range(n):
            others[1][i] += 65536 * others[2][i]
    if e.formula.reads_pixel:
        load_doubles(image, row_start(image, y) + x * image.col_stride, n, others[0])
    exact_moments(s.sums, &found, e.short_area)
    e.formula.apply(e.formula.constants, &found)


cdef void settle(const Engine* e, const uint8_t* used, Py_ssize_t y,
                 Py_ssize_t count) noexcept nogil:
    """Decide the doubted vectors in float64. Neighbours, as on flat paper, are taken together."""
    cdef const Plane* image = &e.slider.image.plane
    cdef uint8_t* out = <uint8_t*>row_start(&e.sink.out, y)
    cdef double limits[CHUNK]
    cdef Py_ssize_t x, at, n, i = 0
    while i < count:
        x, n = e.doubts[i], 0
        while i < count and e.doubts[i] == x + n and n < CHUNK:
            i, n = i + 1, n + VECTOR_BYTES
        thresholds_at(e, y, x, n, limits)
        emit(&e.sink, y, x, limits, n, image, row_start(image, y) + x * image.col_stride)
        paint(&e.sink, y, x, n)
        for at in range(x, x + n if used else x):
            out[at] = out[at] if used[at] else e.s.unused


cdef bint estimate_for(const Engine* e, Sweep* s, bint by_shares) noexcept nogil:
    """Return whether there is an estimate. `by_shares` is for sums that are divided by a count."""
    cdef Coefficients coeffs = e.formula.coeffs
    coeffs.constant -= e.sink.offset
    cdef Estimate estimate = estimate_of(&coeffs, 1 if by_shares else e.area, e.top)
    s.margin, s.terms, s.uncentred = estimate.m, terms_of(&estimate), estimate.uncentred
    if by_shares and estimate.uncentred:
        s.margin.centring = 0
    s.unused = e.sink.high if e.sink.invert else 0
    s.negative = e.sink.high if e.sink.invert ^ estimate.flip else 0
    s.positive = e.sink.high ^ s.negative
    return estimate.family != NO_ESTIMATE


cdef void renew_estimates(Engine* e) noexcept nogil:
    """Refit the error bounds to the largest pixel, so that 12 bits in uint16 get tighter ones."""
    e.top = e.slider.top
    e.estimated = estimate_for(e, &e.s, False)
    if e.slider.masked:
        e.in_part = e.s
        estimate_for(e, &e.in_part, e.slider.sums != CLASSES)


cdef Py_ssize_t sweep_span(const Engine* e, const uint8_t* pixels, const uint8_t* used,
                           Py_ssize_t y, Py_ssize_t x, Py_ssize_t stop,
                           Py_ssize_t count) noexcept nogil:
    """Decide whole vectors, and add to the `count` of doubts."""
    cdef uint8_t* out = <uint8_t*>row_start(&e.sink.out, y)
    cdef const void* soon = row_near(&e.sink.out, y + 1)
    if not used:
        return count + sweep(&e.s, pixels, NULL, out, x, stop, e.doubts + count, soon)
    # Where all the windows of a vector are wholly used, it is as if there were no mask.
    cdef Py_ssize_t start, at = 0, columns = VECTOR_BYTES + e.s.width - 1
    cdef const uint32_t* before = entry_at(&e.s.row, e.s.counts, x)
    cdef const uint32_t* last = entry_at(&e.s.row, e.s.counts, x + columns)
    cdef uint32_t full = <uint32_t>(columns * (2 * e.slider.radius_y + 1))
    cdef bint whole
    while x < stop:
        start, whole = x, last[at] - before[at] == full
        while x < stop and (last[at] - before[at] == full) == whole:
            x, at = x + VECTOR_BYTES, at + VECTOR_BYTES // 4
        if whole:
            count += sweep(&e.s, pixels, NULL, out, start, x, e.doubts + count, soon)
        else:
            count += sweep(&e.in_part, pixels, used, out, start, x, e.doubts + count, soon)
    return count


cdef inline Py_ssize_t doubt_all(const Engine* e, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i, count = (n + VECTOR_BYTES - 1) // VECTOR_BYTES
    for i in range(count):
        e.doubts[i] = min(i * VECTOR_BYTES, n - VECTOR_BYTES)
    return count


cdef void decide_band(void* state, Band band) noexcept nogil:
    cdef Engine* e = <Engine*>state
    cdef TableRow* s = &e.slider
    cdef Py_ssize_t y, count, n = s.image.plane.cols, whole = n // VECTOR_BYTES * VECTOR_BYTES
    cdef const uint8_t* pixels
    cdef const uint8_t* used
    for y in range(band.start, band.stop):
        move_to(s, y, band.follows or y > band.start)
        if s.top > e.top:
            renew_estimates(e)
        pixels = row_at(s, &s.image, y, ENTERING)
        used = row_at(s, &s.mask, y, ENTERING) if s.masked else NULL
        if not e.estimated:
            count = doubt_all(e, n)
        else:
            count = sweep_span(e, pixels, used, y, 0, whole, 0)
            if whole < n:  # the last vector overlaps the one before
                count = sweep_span(e, pixels, used, y, n - VECTOR_BYTES, n, count)
        if count:
            settle(e, used, y, count)


cdef void tally_band(void* state, Band band) noexcept nogil:
    """Run a band for a formula that decides by itself, in integers."""
    cdef Engine* e = <Engine*>state
    cdef TableRow* s = &e.slider
    cdef uint32_t tallies[CHUNK]
    cdef const uint16_t* own
    cdef Py_ssize_t y, x, n
    for y in range(band.start, band.stop):
        move_to(s, y, band.follows or y > band.start)
        own = <const uint16_t*>row_at(s, &s.image, y, ENTERING)
        for x from 0 <= x < s.image.plane.cols by CHUNK:
            n = min(s.image.plane.cols - x, <Py_ssize_t>CHUNK)
            read_sums(s, 0, x, n, tallies)
            e.formula.decide(tallies, own + x, bytes_at(&e.companion, y) + x, e.sink.invert,
                             bytes_at(&e.sink.out, y) + x, n)


cdef bint may_be_greater(const Engine* e, Py_ssize_t x, Py_ssize_t n) noexcept nogil:
    """Return whether any of n windows from column x could exceed the greatest deviation so far."""
    cdef const Margin* m = &e.s.margin
    cdef double variance = e.greatest * e.greatest - 2 * variance_error(255)
    cdef float limit = <float>(variance * e.area / (1 + m.shift)), centring = m.centring, total
    cdef const uint32_t* before
    cdef const uint32_t* last
    cdef Py_ssize_t phase, i, squares = entry_at(&e.s.row, 1, 0) - entry_at(&e.s.row, 0, 0)
    cdef int32_t square, found = 0, shift = m.shift
    for phase in range(4):
        before, last = entry_at(&e.s.row, 0, x + phase), entry_at(&e.s.row, 0, x + phase + e.s.width)
        for i in range((n + 3 - phase) // 4):
            total = <int32_t>(last[i] - before[i])
            square = <int32_t>((last[squares + i] - before[squares + i]) >> shift)
            found |= -(<float>square - centring * total * total > limit)
    return found != 0


cdef void search_band(void* state, Band band) noexcept nogil:
    cdef Engine* e = <Engine*>state
    cdef double deviations[CHUNK]
    cdef Py_ssize_t y, x, i, n, cols = e.slider.image.plane.cols
    for y in range(band.start, band.stop):
        move_to(&e.slider, y, band.follows or y > band.start)
        if not may_be_greater(e, 0, cols):
            continue
        for x from 0 <= x < cols by CHUNK // 4:
            n = min(cols - x, CHUNK // 4)
            if may_be_greater(e, x, n):
                thresholds_at(e, y, x, n, deviations)
                for i in range(n):
                    if deviations[i] > e.greatest:
                        e.greatest = deviations[i]


cdef bint describe(Engine* e, image, used, tuple window, int mode, formula) except -1:
    """Return whether this engine takes such a case."""
    cdef TableRow* s = &e.slider
    cdef Plane plane = plane_of(image)
    memset(e, 0, sizeof(Engine))
    e.formula = formula_of(formula)
    s.image.plane, s.mode, s.sums, s.masked = plane, mode, e.formula.sums, used is not None
    if len(window) != 2 or plane.kind > U16 or plane.cols < VECTOR_BYTES or mode == CONSTANT:
        return False
    cdef double height = window[0], width = window[1]
    cdef double largest = 32767  # keeps every channel's sums within int32
    if s.sums == CLASSES and plane.kind == U16:  # a tally must hold its sum and its count
        largest = 2047 if e.formula.decide else 0
    elif plane.kind == U8 and not s.masked:
        largest = 4294967295.0 / (255 * 255) if s.sums == MOMENTS else 2147483647.0 / 255
    e.area = height * width
    if e.area > largest or s.sums == SELECTED or not 0 <= e.formula.split_level < 255:
        return False
    if height > 4.0 * plane.rows or width > 4.0 * plane.cols:  # mostly repeats of the image
        return False
    if s.masked:
        s.mask.plane = plane_of(used)
    s.radius_y, s.radius_x = <Py_ssize_t>height // 2, <Py_ssize_t>width // 2
    s.first.level = <int32_t>e.formula.split_level
    lay_out(s)
    e.short_area, e.s.width = is_short_divisor(e.area), <Py_ssize_t>width
    e.s.deep, e.s.counts = plane.kind == U16, s.channels - 1
    e.s.apart = s.first.summing == CLASSES_APART
    return True


cdef Job share_out(const Engine* e, list held, workers) except *:
    """Give each thread a copy of the engine, with scratch of its own."""
    cdef const TableRow* s = &e.slider
    cdef Py_ssize_t rows = s.image.plane.rows, vectors = s.image.plane.cols // VECTOR_BYTES + 1
    cdef double row_work = <double>s.channels * s.length
    cdef Job job = pool.plan(held, rows, row_work * rows, row_work * s.radius_y / 4, workers,
                             sizeof(Engine))
    cdef Engine* own
    cdef int thread
    job.warm_up = s.radius_y + 1
    for thread in range(job.threads):
        own = <Engine*>state_of(&job, thread)
        own[0] = e[0]
        reserve_rows(&own.slider, held)
        own.s.row = own.in_part.row = own.slider.row
        own.doubts = <ptrdiff_t*>reserve(held, vectors, sizeof(ptrdiff_t))
    return job


def threshold(image, tuple window, int mode, formula, companion, target, workers):
    """Write the mask, in which unused pixels are dark, and return True.

    `companion` is None, or the image to compare in place of `image`.
    """
    cdef list held = []
    cdef Engine e
    if not describe(&e, image, target[4], window, mode, formula):
        return None
    e.sink = sink_of(target)
    cdef bint taken = e.sink.out.kind == BOOL and not e.sink.single
    if companion is None:
        renew_estimates(&e)
        taken &= e.estimated
    else:
        e.companion = plane_of(companion)
        taken &= (e.formula.decide != NULL and e.s.deep and not e.slider.masked
                  and e.companion.kind == U8 and e.companion.direct)
    if not taken:
        return None
    cdef Job job = share_out(&e, held, workers)
    job.run = decide_band if companion is None else tally_band
    pool.run(&job)
    return True


def greatest_deviation(image, tuple window, int mode, formula, workers):
    """Return the maximum of the deviation `formula` over a plane of bytes."""
    cdef list held = []
    cdef Engine e
    cdef int thread
    if not describe(&e, image, None, window, mode, formula) or e.s.deep:
        return None
    centre_squares(&e.s.margin, e.area, False)
    cdef Job job = share_out(&e, held, workers)
    job.run = search_band
    pool.run(&job)
    for thread in range(job.threads):
        e.greatest = max(e.greatest, (<Engine*>state_of(&job, thread)).greatest)
    return e.greatest
