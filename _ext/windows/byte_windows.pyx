"""The summed-window engine for the usual case: the mask of one whole plane of bytes.

One row of a summed-area table slides down the plane (simd/summed_row.h). Pixels are decided in
float32 (simd/window_sweep.h), and the few near-ties by the float64 formula. Each function returns
None for what it does not take, which is left to integer_windows.pyx.
"""
from libc.stddef cimport ptrdiff_t
from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from arrays.borders cimport CONSTANT, MIRROR, NEAREST, REFLECT, fold
from arrays.planes cimport BOOL, CHUNK, U8, Plane, fetch_row, plane_of, reserve, row_start, widen
from arrays.sink cimport Sink, emit, paint, sink_of
from simd.divide cimport is_short_divisor
from threads.bands cimport Band, Job, Pool, import_pool, state_of
from windows.estimates cimport (VECTOR_BYTES, Estimate, Margin, Terms, centre_squares, estimate_of,
                                terms_of, variance_error)
from windows.formula cimport (MOMENTS, NO_ESTIMATE, VALUES, Coefficients, Formula, WindowBatch,
                              formula_of)
from windows.moments cimport exact_moments

cdef extern from "simd/window_sweep.h" nogil:
    ctypedef struct SummedRow:
        uint32_t* sums
        uint32_t* squares
        Py_ssize_t pitch

    ctypedef struct Sweep:
        Margin margin
        Terms terms
        SummedRow row
        Py_ssize_t width
        uint8_t positive, negative

    ptrdiff_t place_of(const SummedRow*, Py_ssize_t)
    void slide_summed_row(const SummedRow*, Py_ssize_t, const uint8_t*, const uint8_t*, Py_ssize_t,
                          uint32_t*, const void*)
    Py_ssize_t sweep(const Sweep*, const uint8_t*, uint8_t*, Py_ssize_t, Py_ssize_t, ptrdiff_t*,
                     const void*)

cdef const Pool* pool = import_pool(__name__)

cdef struct Engine:  # its extended row has the border on both sides, and one unused entry first
    Plane image
    int mode
    Py_ssize_t radius_y, radius_x
    const Formula* formula
    double area
    bint short_area  # `divided` can take it
    Sweep s
    Sink sink
    Py_ssize_t length  # of the extended row
    Py_ssize_t left, right  # between these, it is read from the image in place
    uint8_t* extended[2]
    uint8_t* fetched[2]
    uint8_t* zeros
    ptrdiff_t* doubts
    double greatest


cdef inline void reverse_eight(const uint8_t* row, uint8_t* out) noexcept nogil:
    """Compilers make one instruction of this."""
    cdef uint64_t word
    memcpy(&word, row, 8)
    word = (word & 0x00FF00FF00FF00FFULL) << 8 | (word >> 8 & 0x00FF00FF00FF00FFULL)
    word = (word & 0x0000FFFF0000FFFFULL) << 16 | (word >> 16 & 0x0000FFFF0000FFFFULL)
    word = word << 32 | word >> 32
    memcpy(out, &word, 8)


cdef inline void copy_reversed(const uint8_t* row, uint8_t* out, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t x
    for x from 0 <= x < n - 7 by 8:
        reverse_eight(row + n - 8 - x, out + x)
    for x in range(n - n % 8, n):
        out[x] = row[n - 1 - x]


cdef inline void extend(const Engine* e, const uint8_t* row, uint8_t* extended) noexcept nogil:
    """Fill the extended row, but for its part from `left` to `right`."""
    cdef Py_ssize_t x, n = e.image.cols, r = e.radius_x
    cdef uint8_t* inside = extended + r + 1
    memcpy(inside, row, min(e.left - r - 1, n))
    if e.right <= r + n:
        memcpy(extended + e.right, row + e.right - r - 1, r + 1 + n - e.right)
    if e.mode == NEAREST:
        memset(inside - r, row[0], r)
        memset(inside + n, row[n - 1], r)
    elif (e.mode == MIRROR or e.mode == REFLECT) and r < n:
        copy_reversed(row + (e.mode == MIRROR), inside - r, r)
        copy_reversed(row + n - r - (e.mode == MIRROR), inside + n, r)
    else:
        for x in range(r):
            inside[x - r], inside[n + x] = row[fold(x - r, n, e.mode)], row[fold(n + x, n, e.mode)]


cdef inline const uint8_t* row_at(const Engine* e, Py_ssize_t y, int scratch) noexcept nogil:
    return <const uint8_t*>fetch_row(&e.image, fold(y, e.image.rows, e.mode), e.fetched[scratch])


cdef inline const void* row_after(const Plane* plane, Py_ssize_t y) noexcept nogil:
    return row_start(plane, max(min(y, plane.rows - 1), 0))


cdef void exchange(const Engine* e, Py_ssize_t y, const uint8_t* leaving) noexcept nogil:
    """Add row `y` to the summed row, and remove another."""
    cdef const uint8_t* entering = row_at(e, y, 0)
    cdef const SummedRow* summed = &e.s.row
    cdef Py_ssize_t skipped = e.left - e.radius_x - 1
    cdef uint32_t[2] totals = [0, 0]
    extend(e, entering, e.extended[0])
    if leaving != e.zeros:
        extend(e, leaving, e.extended[1])
    slide_summed_row(summed, 0, e.extended[0], e.extended[1], e.left, totals, e.zeros)
    if e.left < e.right:
        slide_summed_row(summed, e.left, entering + skipped, leaving + skipped, e.right - e.left,
                         totals, row_after(&e.image, y + 2))
    slide_summed_row(summed, e.right, e.extended[0] + e.right, e.extended[1] + e.right,
                     e.length - e.right, totals, e.zeros)


cdef inline void move_to(const Engine* e, Py_ssize_t y, bint follows) noexcept nogil:
    cdef Py_ssize_t at
    if follows:
        exchange(e, y + e.radius_y, row_at(e, y - e.radius_y - 1, 1))
        return
    memset(e.s.row.sums, 0, (8 if e.s.row.squares else 4) * e.s.row.pitch * sizeof(uint32_t))
    memset(e.extended[1], 0, e.length)
    for at in range(y - e.radius_y, y + e.radius_y + 1):
        exchange(e, at, e.zeros)


cdef void read_sums(const Engine* e, const uint32_t* entries, Py_ssize_t x, Py_ssize_t n,
                    double* out) noexcept nogil:
    """Of the windows from column x on. `out` has room for n rounded up to fours."""
    cdef const uint32_t* before[4]
    cdef const uint32_t* last[4]
    cdef int32_t sums[CHUNK]  # less 2**31, since signed integers convert faster
    cdef Py_ssize_t i, phase
    for phase in range(4):
        before[phase] = entries + place_of(&e.s.row, x + phase)
        last[phase] = entries + place_of(&e.s.row, x + phase + e.s.width)
    for i in range((n + 3) // 4):
        for phase in range(4):
            sums[4 * i + phase] = <int32_t>((last[phase][i] - before[phase][i]) ^ 0x80000000U)
    for i in range(n):
        out[i] = sums[i] + 2147483648.0


cdef void thresholds_at(const Engine* e, const uint8_t* pixels, Py_ssize_t x, Py_ssize_t n,
                        double* out) noexcept nogil:
    cdef double squares[CHUNK]
    cdef double levels[CHUNK]
    cdef WindowBatch found
    found.n, found.area, found.used, found.finite, found.pixel = n, e.area, NULL, True, levels
    found.channel[0], found.channel[1] = out, squares
    read_sums(e, e.s.row.sums, x, n, out)
    if e.s.row.squares:
        read_sums(e, e.s.row.squares, x, n, squares)
    if e.formula.reads_pixel:
        widen(pixels + x, &levels[0], n)
    exact_moments(e.formula.sums, &found, e.short_area)
    e.formula.apply(e.formula.constants, &found)


cdef void settle(const Engine* e, const uint8_t* pixels, Py_ssize_t y,
                 Py_ssize_t count) noexcept nogil:
    """Decide the doubted vectors in float64. Neighbours, as on flat paper, are taken together."""
    cdef double limits[CHUNK]
    cdef Py_ssize_t x, n, i = 0
    while i < count:
        x, n = e.doubts[i], 0
        while i < count and e.doubts[i] == x + n and n < CHUNK:
            i, n = i + 1, n + VECTOR_BYTES
        thresholds_at(e, pixels, x, n, limits)
        emit(&e.sink, y, x, limits, n, &e.image, row_start(&e.image, y) + x * e.image.col_stride)
        paint(&e.sink, y, x, n)


cdef void decide_band(void* state, Band band) noexcept nogil:
    cdef const Engine* e = <const Engine*>state
    cdef Py_ssize_t y, count, n = e.image.cols, whole = n // VECTOR_BYTES * VECTOR_BYTES
    cdef const uint8_t* pixels
    cdef uint8_t* out
    for y in range(band.start, band.stop):
        move_to(e, y, band.follows or y > band.start)
        pixels, out = row_at(e, y, 0), <uint8_t*>row_start(&e.sink.out, y)
        count = sweep(&e.s, pixels, out, 0, whole, e.doubts, row_after(&e.sink.out, y + 1))
        if whole < n:  # the last vector overlaps the one before
            count += sweep(&e.s, pixels, out, n - VECTOR_BYTES, n, e.doubts + count, out)
        if count:
            settle(e, pixels, y, count)


cdef bint may_be_greater(const Engine* e, Py_ssize_t x, Py_ssize_t n) noexcept nogil:
    """Whether any of n windows from column x could have more than the greatest deviation."""
    cdef const Margin* m = &e.s.margin
    cdef double variance = e.greatest * e.greatest - 2 * variance_error()
    cdef float limit = <float>(variance * e.area / (1 + m.shift)), centring = m.centring, total
    cdef const uint32_t* sums = e.s.row.sums
    cdef const uint32_t* squares = e.s.row.squares
    cdef Py_ssize_t phase, i, before, last
    cdef int32_t square, found = 0, shift = m.shift
    for phase in range(4):
        before, last = place_of(&e.s.row, x + phase), place_of(&e.s.row, x + phase + e.s.width)
        for i in range((n + 3 - phase) // 4):
            total = <int32_t>(sums[last + i] - sums[before + i])
            square = <int32_t>((squares[last + i] - squares[before + i]) >> shift)
            found |= -(<float>square - centring * total * total > limit)
    return found != 0


cdef void search_band(void* state, Band band) noexcept nogil:
    cdef Engine* e = <Engine*>state
    cdef double deviations[CHUNK]
    cdef Py_ssize_t y, x, i, n
    for y in range(band.start, band.stop):
        move_to(e, y, band.follows or y > band.start)
        if not may_be_greater(e, 0, e.image.cols):
            continue
        for x from 0 <= x < e.image.cols by CHUNK // 4:
            n = min(e.image.cols - x, CHUNK // 4)
            if may_be_greater(e, x, n):
                thresholds_at(e, NULL, x, n, deviations)
                for i in range(n):
                    if deviations[i] > e.greatest:
                        e.greatest = deviations[i]


cdef bint describe(Engine* e, image, tuple window, int mode, formula) except -1:
    """Return whether this engine takes such a case."""
    memset(e, 0, sizeof(Engine))
    e.image, e.mode, e.formula = plane_of(image), mode, formula_of(formula)
    cdef bint squared = e.formula.sums == MOMENTS
    if len(window) != 2 or e.image.kind != U8 or e.image.cols < VECTOR_BYTES or mode == CONSTANT:
        return False
    cdef double height = window[0], width = window[1]
    e.area = height * width
    if not (e.area * 255 * 255 < 4294967296.0 if squared else e.area * 255 < 2147483648.0):
        return False
    if height > 4.0 * e.image.rows or width > 4.0 * e.image.cols:  # mostly repeats of the image
        return False
    e.radius_y, e.radius_x = <Py_ssize_t>height // 2, <Py_ssize_t>width // 2
    e.short_area, e.s.width = is_short_divisor(e.area), <Py_ssize_t>width
    return squared or e.formula.sums == VALUES


cdef Job share_out(Engine* e, list held, workers) except *:
    """Give each thread a copy of the engine, with scratch of its own."""
    cdef Py_ssize_t n = e.image.cols, vector = VECTOR_BYTES
    cdef Py_ssize_t channels = 2 if e.formula.sums == MOMENTS else 1
    e.length = (n + e.s.width + vector - 1) // vector * vector
    e.left = (e.radius_x + vector) // vector * vector
    e.right = (e.radius_x + 1 + n) // vector * vector
    if e.right - e.left < 16 * vector:  # quicker to copy whole
        e.left = e.right = e.length
    e.s.row.pitch = (e.length // 4 + 15) // 16 * 16
    cdef double row_work = <double>channels * e.length
    cdef Job job = pool.plan(held, e.image.rows, row_work * e.image.rows,
                             row_work * e.radius_y / 4, workers, sizeof(Engine))
    cdef Engine* own
    cdef int thread, i
    job.warm_up = e.radius_y + 1
    for thread in range(job.threads):
        own = <Engine*>state_of(&job, thread)
        own[0] = e[0]
        own.s.row.sums = <uint32_t*>reserve(held, e.s.row.pitch, 4 * channels * sizeof(uint32_t))
        own.s.row.squares = own.s.row.sums + 4 * e.s.row.pitch if channels == 2 else NULL
        own.zeros = <uint8_t*>reserve(held, e.length, 5)
        for i in range(2):
            own.extended[i] = own.zeros + (1 + i) * e.length
            own.fetched[i] = own.zeros + (3 + i) * e.length
        own.doubts = <ptrdiff_t*>reserve(held, n // vector + 1, sizeof(ptrdiff_t))
    return job


def threshold(image, tuple window, int mode, formula, target, workers):
    """Write the mask, and return True."""
    cdef list held = []
    cdef Engine e
    if not describe(&e, image, window, mode, formula):
        return None
    e.sink = sink_of(target)
    cdef Coefficients coeffs = e.formula.coeffs
    coeffs.constant -= e.sink.offset
    cdef Estimate estimate = estimate_of(&coeffs, e.area, 255)
    if estimate.family == NO_ESTIMATE or e.sink.out.kind != BOOL or e.sink.single:
        return None
    e.s.margin, e.s.terms = estimate.m, terms_of(&estimate)
    e.s.negative = e.sink.high if e.sink.invert ^ estimate.flip else 0
    e.s.positive = e.sink.high ^ e.s.negative
    cdef Job job = share_out(&e, held, workers)
    job.run = decide_band
    pool.run(&job)
    return True


def greatest_deviation(image, tuple window, int mode, formula, workers):
    """The greatest value of the deviation `formula`."""
    cdef list held = []
    cdef Engine e
    cdef int thread
    if not describe(&e, image, window, mode, formula):
        return None
    centre_squares(&e.s.margin, e.area, False)
    cdef Job job = share_out(&e, held, workers)
    job.run = search_band
    pool.run(&job)
    for thread in range(job.threads):
        e.greatest = max(e.greatest, (<Engine*>state_of(&job, thread)).greatest)
    return e.greatest
