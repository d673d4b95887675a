"""The summed-window engine for uint8 and uint16 images, whose sums are exact.

Column sums slide down the image, and a running sum along each row gives the windows' sums
(columns.pxd). Thresholds come from the float64 formula. A mask is estimated in float32 first
(estimates.pxd), and only near-ties reach the formula. plane_windows.pyx is quicker where it applies.
"""
from libc.stdint cimport INT32_MAX, INT32_MIN, int32_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from arrays.borders cimport open_stack
from arrays.planes cimport (BOOL, CHUNK, U8, U16, Plane, fetch, load_doubles, pixels_of, plane_of,
                            row_start)
from arrays.sink cimport UNSURE, Sink, emit, pack_signs, paint, sink_of
from simd.divide cimport is_short_divisor
from windows.columns cimport (SlidingSums, move_to_plane, move_window, open_sums, sum_along,
                              sum_selected, used_in_row)
from windows.estimates cimport (VECTOR_BYTES, Estimate, Margin, Terms, estimate_of, margins_by_mean,
                                margins_by_moments, may_exceed, means_of_used, terms_of, total_t)
from windows.formula cimport (BY_MOMENTS, MOMENTS, NO_ESTIMATE, SELECTED, VALUES, Coefficients,
                              Formula, WindowBatch, area_of, channels_of, formula_of)
from windows.moments cimport exact_moments

cdef extern from "simd/column_sweep.h" nogil:
    Py_ssize_t sweep_columns(const Margin*, Terms, const uint32_t*, const uint32_t*, Py_ssize_t,
                             const uint8_t*, uint8_t*, Py_ssize_t, uint8_t, uint32_t*)

cdef enum:
    GROUP = 8  # pixels settled together

cdef struct SizedFormula:  # a formula, for windows of one size
    const Formula* formula
    double area
    bint short_area  # `divided` can take it


cdef void read_sums(const SlidingSums* w, int channel, Py_ssize_t x0, Py_ssize_t n,
                    double* out) noexcept nogil:
    cdef const uint32_t* sums = <const uint32_t*>w.sums[channel] + x0
    cdef Py_ssize_t x
    if w.wide:
        memcpy(out, <const double*>w.sums[channel] + x0, n * sizeof(double))
    else:
        for x in range(n):
            out[x] = <double><int32_t>(sums[x] ^ <uint32_t>INT32_MIN) + 2147483648.0


cdef void thresholds_at(const SlidingSums* w, const SizedFormula* f, const char* row, Py_ssize_t x,
                        Py_ssize_t n, double* out) noexcept nogil:
    cdef double others[3][CHUNK]
    cdef double pixels[CHUNK]
    cdef WindowBatch found
    cdef int i
    found.n, found.area, found.finite, found.pixel = n, f.area, True, pixels
    for i in range(w.channels):
        read_sums(w, i, x, n, <double*>others[i - 1] if i else out)
    found.channel[0], found.channel[1], found.channel[2] = out, others[0], others[1]
    found.used = <double*>others[w.channels - 2] if w.masked else NULL
    if f.formula.reads_pixel:
        load_doubles(&w.image, row + x * w.image.col_stride, n, pixels)
    exact_moments(w.needs, &found, f.short_area)
    f.formula.apply(f.formula.constants, &found)


cdef void settle(const SlidingSums* w, const SizedFormula* f, const Sink* sink,
                 const Plane* compared, Py_ssize_t out_y, Py_ssize_t y, Py_ssize_t x,
                 Py_ssize_t stop) noexcept nogil:
    """Work out columns x to stop in float64."""
    cdef double limits[CHUNK]
    cdef Py_ssize_t n, plane = w.stack.centre
    while x < stop:
        n = min(stop - x, <Py_ssize_t>CHUNK)
        thresholds_at(w, f, row_start(&w.image, y) + plane, x, n, limits)
        emit(sink, out_y, x, limits, n, compared,
             row_start(compared, y) + plane + x * compared.col_stride)
        x += n


cdef void decide_selected(SlidingSums* w, const SizedFormula* f, const Sink* sink,
                          Py_ssize_t y) noexcept nogil:
    """Decide a row. A pixel is bright if its window has too few selected ones, as most have."""
    cdef int32_t least = <int32_t>min(f.formula.least_selected, <double>INT32_MAX)
    cdef Py_ssize_t left = 0, n = sum_selected(w, &left, least)
    memset(row_start(&sink.out, y), not sink.invert, w.image.cols)
    while n:
        settle(w, f, sink, &w.image, y, y, left, left + n)
        left += n
        n = sum_selected(w, &left, least)


cdef inline bint group_unsure(const uint8_t* group) noexcept nogil:
    cdef uint64_t word
    memcpy(&word, group, GROUP)
    return word & 0x0101010101010101ULL * UNSURE != 0


cdef inline void margins_of(const SlidingSums* w, const Estimate* e, const void* row, Py_ssize_t x,
                            const total_t* sums, const total_t* squares, int32_t* margins,
                            Py_ssize_t n) noexcept nogil:
    if e.family == BY_MOMENTS and e.m.boost:
        margins_by_moments(e, <const uint8_t*>row + x, sums, squares, margins, n, True)
    elif e.family == BY_MOMENTS:
        margins_by_moments(e, <const uint8_t*>row + x, sums, squares, margins, n, False)
    elif w.image.kind == U8:
        margins_by_mean(e, <const uint8_t*>row + x, sums, margins, n)
    else:
        margins_by_mean(e, <const uint16_t*>row + x, sums, margins, n)


cdef inline const uint32_t* sums_at(const SlidingSums* w, int channel, Py_ssize_t x) noexcept nogil:
    return <const uint32_t*>w.sums[channel] + x


cdef inline void means_at(const SlidingSums* w, bint uncentred, Py_ssize_t x, Py_ssize_t n,
                          float* means, float* mean_squares) noexcept nogil:
    means_of_used(sums_at(w, 0, x), sums_at(w, 1, x) if w.needs == MOMENTS else NULL,
                  sums_at(w, w.channels - 1, x), uncentred, means, mean_squares, n)


cdef bint estimate(const SlidingSums* w, const Estimate* e, const void* row, const uint8_t* used,
                   Py_ssize_t x, Py_ssize_t n, uint8_t invert, uint8_t* out) noexcept nogil:
    """Decide n pixels from column x in float32; return whether any is left unsure."""
    cdef int32_t margins[CHUNK]
    cdef float means[2][CHUNK]
    cdef int32_t margin, dark = 1 if e.flip else -1
    cdef Py_ssize_t i
    if used:
        means_at(w, e.uncentred, x, n, means[0], means[1])
        margins_of(w, e, row, x, <const float*>means[0], <const float*>means[1], margins, n)
        for i in range(n):
            margin = margins[i]
            margins[i] = margin if used[x + i] else dark
    else:
        margins_of(w, e, row, x, sums_at(w, 0, x), sums_at(w, w.channels - 1, x), margins, n)
    return pack_signs(margins, out + x, n, invert ^ e.flip)


cdef void decide_row(SlidingSums* w, const SizedFormula* f, const Estimate* e, const Sink* sink,
                     Py_ssize_t out_y, Py_ssize_t y) noexcept nogil:
    """Decide in float32, then settle the near-ties in float64."""
    cdef Py_ssize_t start, stop, swept, step = CHUNK, back = w.reach + 1, x = 0, n = w.image.cols
    cdef const void* row = fetch(&w.image, row_start(&w.image, y) + w.stack.centre, n, w.scratch[0])
    cdef uint8_t* out = <uint8_t*>row_start(&sink.out, out_y)
    cdef const uint8_t* used = used_in_row(w, y) if w.masked else NULL
    while x < n:
        if w.image.kind == U8 and not w.masked:
            swept = sweep_columns(&e.m, terms_of(e), <uint32_t*>w.columns[0] + x - back,
                                  <uint32_t*>w.columns[w.channels - 1] + x - back, 2 * back - 1,
                                  <const uint8_t*>row + x, out + x, n - x, sink.invert ^ e.flip,
                                  w.totals)
            x += swept
            # Where ties come in stretches, as on flat paper, take ever more at once.
            step = VECTOR_BYTES if swept else min(2 * step, <Py_ssize_t>CHUNK)
        stop = min(x + step, n)
        sum_along(w, x, stop - x)
        if estimate(w, e, row, used, x, stop - x, sink.invert, out):
            while x < stop:
                start = x
                while x < stop and (x + GROUP > stop or group_unsure(out + x)):
                    x += GROUP
                if x > start:
                    settle(w, f, sink, &w.image, out_y, y, start, min(x, stop))
                x += GROUP
        x = stop


cdef inline void fetch_ahead(SlidingSums* w, Py_ssize_t y) noexcept nogil:
    if w.image.direct and y + w.radius_y + 2 < w.image.rows:
        w.soon[0] = row_start(&w.image, <Py_ssize_t>(y + w.radius_y + 2)) + w.stack.centre


cdef SizedFormula prepare(SlidingSums* w, list held, formula, image, used, tuple window,
                          int mode) except *:
    cdef const Formula* f = formula_of(formula)
    cdef double area = area_of(window)
    memset(w, 0, sizeof(SlidingSums))
    w.image = pixels_of(image)
    if w.image.kind > (U8 if f.sums == SELECTED else U16):
        raise TypeError("exact window sums need integer pixels")
    cdef double top = 255 if w.image.kind == U8 else 65535
    w.needs, w.channels, w.mode = f.sums, channels_of(f.sums), mode
    # A level below every pixel leaves one class empty, as does one above them all.
    w.level = <int32_t>(f.split_level if 0 <= f.split_level < top else top)
    w.wide = area * top >= 2147483648.0 or (
        (f.sums == MOMENTS or f.sums == SELECTED) and area * top * top >= 4294967296.0)
    if used is not None:
        w.selector, w.masked, w.channels = plane_of(used), True, w.channels + 1
        open_stack(&w.selector_stack, held, used, window)
    open_stack(&w.stack, held, image, window)
    open_sums(w, held, window[w.stack.axes], window[w.stack.axes + 1])
    return SizedFormula(f, area, is_short_divisor(area))


def threshold(image, tuple window, int mode, formula, companion, target, Py_ssize_t start,
              Py_ssize_t stop):
    """Threshold rows start to stop, counted through all planes.

    `companion` is the mask of a formula over selected pixels; for any other, the image
    to compare in place of `image`, or None.
    """
    cdef list held = []
    cdef SlidingSums w
    cdef SizedFormula f = prepare(&w, held, formula, image, target.used, window, mode)
    cdef Sink sink = sink_of(target)
    cdef Plane compared = w.image
    if w.needs == SELECTED:
        w.selector = plane_of(companion)
    elif companion is not None:
        compared = pixels_of(companion)
    cdef Coefficients coeffs = f.formula.coeffs
    coeffs.constant -= sink.offset
    cdef Estimate e = estimate_of(&coeffs, 1 if w.masked else f.area,
                                  255 if w.image.kind == U8 else 65535)
    if w.masked and e.uncentred:
        e.m.centring = 0
    cdef bint narrow_mask = sink.out.kind == BOOL and not (w.wide or sink.single)
    cdef bint summed = w.needs == VALUES or (w.needs == MOMENTS and w.image.kind == U8)
    cdef bint estimated = narrow_mask and summed and e.family != NO_ESTIMATE
    cdef Py_ssize_t at, y
    with nogil:
        for at in range(start, stop):
            y = at % w.image.rows
            if at == start or y == 0:
                move_to_plane(&w, at // w.image.rows, at == start)
            fetch_ahead(&w, y)
            w.soon[1] = row_start(&sink.out, at)
            move_window(&w, y, at == start or y == 0)
            if estimated:
                decide_row(&w, &f, &e, &sink, at, y)
            elif narrow_mask and f.formula.least_selected:
                decide_selected(&w, &f, &sink, y)
            else:
                sum_along(&w, 0, w.image.cols)
                settle(&w, &f, &sink, &compared, at, y, 0, w.image.cols)
            paint(&sink, at, 0, w.image.cols)


cdef bint may_be_greater(const SlidingSums* w, const SizedFormula* f, const uint8_t* used,
                         Py_ssize_t x, Py_ssize_t n, double greatest) noexcept nogil:
    cdef float means[2][CHUNK]
    cdef float square, never = -1
    cdef Py_ssize_t i
    if w.wide or w.image.kind != U8:
        return True
    if not used:
        return may_exceed(f.area, sums_at(w, 0, x), sums_at(w, 1, x), n, greatest)
    means_at(w, False, x, n, means[0], means[1])
    for i in range(n):
        square = means[1][i]
        means[1][i] = square if used[x + i] else never
    return may_exceed(1, <const float*>means[0], <const float*>means[1], n, greatest)


cdef double greatest_in_row(SlidingSums* w, const SizedFormula* f, const uint8_t* used,
                            double greatest) noexcept nogil:
    cdef double deviations[CHUNK]
    cdef Py_ssize_t i, n, x = 0, end = w.image.cols
    while x < end:
        n = min(end - x, <Py_ssize_t>CHUNK)
        sum_along(w, x, n)
        if may_be_greater(w, f, used, x, n, greatest):
            thresholds_at(w, f, NULL, x, n, deviations)
            for i in range(n):
                if deviations[i] > greatest and (not used or used[x + i]):
                    greatest = deviations[i]
        x += n
    return greatest


def greatest_deviation(image, tuple window, int mode, formula, mask, Py_ssize_t start,
                       Py_ssize_t stop):
    """Return the maximum of the deviation `formula` at the used pixels of rows start to stop."""
    cdef list held = []
    cdef SlidingSums w
    cdef SizedFormula f = prepare(&w, held, formula, image, mask, window, mode)
    cdef double greatest = 0
    cdef Py_ssize_t at, y
    with nogil:
        for at in range(start, stop):
            y = at % w.image.rows
            if at == start or y == 0:
                move_to_plane(&w, at // w.image.rows, at == start)
            fetch_ahead(&w, y)
            move_window(&w, y, at == start or y == 0)
            greatest = greatest_in_row(&w, &f, used_in_row(&w, y) if w.masked else NULL, greatest)
    return greatest
