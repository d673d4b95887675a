"""Summed-window thresholds of uint8 and uint16 images, from exact sums."""
from libc.stdint cimport INT32_MIN, int32_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from borders cimport open_stack, select_plane
from columns cimport Window, move_window, open_window, skip_along, sum_along
from estimates cimport (BY_MOMENTS, BY_SINGH, CAN_SWEEP, SWEEP_BLOCK, UNUSABLE, Estimate,
                        estimate_of, margins_by_mean, margins_by_moments, may_exceed,
                        prefers_wide_sweep, sweep)
from formulas cimport (FILL, IWAKATA, MOMENTS, SAUVOLA, SELECTED, SINGH, SU, Formula, apply_formula,
                       exact_moments, formula_of, is_short_divisor)
from planes cimport (BOOL, CHUNK, U8, U16, Plane, fetch, load_doubles, pixels_of, plane_of,
                     row_start)
from sink cimport UNSURE, Sink, emit, pack_signs, sink_of
from survey cimport Ceiling, Survey, open_survey, survey_row

cdef enum:
    GROUP = 8  # pixels settled together

cdef bint wide_sweep = prefers_wide_sweep()


def use_wide_sweep(bint wanted):
    """Choose a vector width, so that one CPU can test both; return the last choice."""
    global wide_sweep
    wanted, wide_sweep = wide_sweep, wanted
    return wanted


cdef void read_sums(const Window* w, int channel, Py_ssize_t x0, Py_ssize_t n,
                    double* out) noexcept nogil:
    cdef const uint32_t* sums = <const uint32_t*>w.sums[channel] + x0
    cdef Py_ssize_t x
    if w.wide:
        memcpy(out, <const double*>w.sums[channel] + x0, n * sizeof(double))
    else:
        for x in range(n):
            out[x] = <double><int32_t>(sums[x] ^ <uint32_t>INT32_MIN) + 2147483648.0


cdef void thresholds_at(const Window* w, const Formula* f, const char* row, Py_ssize_t x,
                        Py_ssize_t n, double* out) noexcept nogil:
    cdef double others[3][CHUNK]
    cdef int channel
    read_sums(w, 0, x, n, out)
    for channel in range(1, f.channels):
        read_sums(w, channel, x, n, others[channel - 1])
    if f.code == SINGH or f.code == IWAKATA or f.code == FILL:
        load_doubles(&w.image, row + x * w.image.col_stride, n, others[2])
    exact_moments(f, out, others[0], n)
    apply_formula(f, out, others[0], others[1], others[2], n)


cdef void settle(const Window* w, const Formula* f, const Sink* sink, const Plane* compared,
                 Py_ssize_t out_y, Py_ssize_t y, Py_ssize_t x, Py_ssize_t stop) noexcept nogil:
    """Work out columns x to stop in float64."""
    cdef double limits[CHUNK]
    cdef Py_ssize_t n, plane = w.stack.centre
    while x < stop:
        n = min(stop - x, <Py_ssize_t>CHUNK)
        thresholds_at(w, f, row_start(&w.image, y) + plane, x, n, limits)
        emit(sink, out_y, x, limits, n, compared,
             row_start(compared, y) + plane + x * compared.col_stride)
        x += n


cdef void settle_su(const Window* w, const Formula* f, const Sink* sink,
                    Py_ssize_t y) noexcept nogil:
    """A pixel is bright if its window holds too few selected ones, as most do."""
    cdef const int32_t* counts = <const int32_t*>w.sums[1]
    cdef Py_ssize_t x, left, right
    cdef int32_t most
    for left in range(0, w.image.cols, 64):
        right, most = min(left + 64, w.image.cols), 0
        for x in range(left, right):
            most = max(most, counts[x])
        if most >= f.b:
            settle(w, f, sink, &w.image, y, y, left, right)
        else:
            memset(row_start(&sink.out, y) + left, not sink.invert, right - left)


cdef inline bint group_unsure(const uint8_t* group) noexcept nogil:
    cdef uint64_t word
    memcpy(&word, group, GROUP)
    return word & 0x0101010101010101ULL * UNSURE != 0


cdef bint estimate(const Window* w, const Estimate* e, const void* row, Py_ssize_t x, Py_ssize_t n,
                   uint8_t invert, uint8_t* out) noexcept nogil:
    """Decide n pixels from column x in float32; return whether any is left unsure."""
    cdef int32_t margins[CHUNK]
    cdef const uint32_t* sums = <const uint32_t*>w.sums[0] + x
    cdef const uint8_t* pixels = <const uint8_t*>row + x
    if e.kind == BY_MOMENTS and e.boost:
        margins_by_moments(e, pixels, sums, <const uint32_t*>w.sums[1] + x, margins, n, True)
    elif e.kind == BY_MOMENTS:
        margins_by_moments(e, pixels, sums, <const uint32_t*>w.sums[1] + x, margins, n, False)
    elif w.image.kind == U8:
        margins_by_mean(e, pixels, sums, margins, n)
    else:
        margins_by_mean(e, <const uint16_t*>row + x, sums, margins, n)
    return pack_signs(margins, out + x, n, invert ^ e.flip)


cdef void decide_span(Window* w, const Formula* f, const Estimate* e, const Sink* sink,
                      const void* row, Py_ssize_t out_y, Py_ssize_t y, Py_ssize_t x,
                      Py_ssize_t end) noexcept nogil:
    """Decide in float32, then settle the near-ties in float64."""
    cdef Py_ssize_t start, stop, swept, step = CHUNK, back = w.reach + 1
    cdef uint8_t* out = <uint8_t*>row_start(&sink.out, out_y)
    cdef bint sweeps = CAN_SWEEP and w.image.kind == U8 and e.kind != BY_SINGH and not e.boost
    while x < end:
        if sweeps:
            swept = sweep(wide_sweep, &e.m, <uint32_t*>w.columns[0] + x - back,
                          <uint32_t*>w.columns[1] + x - back if w.channels > 1 else NULL,
                          2 * back - 1, <const uint8_t*>row + x, out + x, end - x,
                          sink.invert ^ e.flip, w.totals)
            x += swept
            if x == end:
                return
            # Where ties come in stretches, as on flat paper, take ever more at once.
            step = SWEEP_BLOCK if swept else min(2 * step, <Py_ssize_t>CHUNK)
        stop = min(x + step, end)
        sum_along(w, x, stop - x)
        if estimate(w, e, row, x, stop - x, sink.invert, out):
            while x < stop:
                start = x
                while x < stop and (x + GROUP > stop or group_unsure(out + x)):
                    x += GROUP
                if x > start:
                    settle(w, f, sink, &w.image, out_y, y, start, min(x, stop))
                x += GROUP
        x = stop


cdef void decide_row(Window* w, const Formula* f, const Estimate* e, const Survey* s,
                     const Sink* sink, Py_ssize_t out_y, Py_ssize_t y) noexcept nogil:
    cdef Py_ssize_t i, n = w.image.cols
    cdef const void* row = fetch(&w.image, row_start(&w.image, y) + w.stack.centre, n, w.scratch[0])
    if s.count > 1:
        memset(row_start(&sink.out, out_y), not sink.invert, n)
    for i in range(s.count):
        if i:
            skip_along(w, s.spans[2 * i - 1], s.spans[2 * i])
        decide_span(w, f, e, sink, row, out_y, y, s.spans[2 * i], s.spans[2 * i + 1])


cdef inline void fetch_ahead(Window* w, Py_ssize_t y) noexcept nogil:
    """Name a row beyond those that the survey has read."""
    if w.image.direct and y + w.radius_y + 24 < w.image.rows:
        w.soon[0] = row_start(&w.image, <Py_ssize_t>(y + w.radius_y + 24)) + w.stack.centre


cdef int prepare(Window* w, list held, const Formula* f, image, tuple window, int mode) except -1:
    memset(w, 0, sizeof(Window))
    w.image = pixels_of(image)
    if w.image.kind > (U8 if f.needs == SELECTED else U16):
        raise TypeError("exact window sums need integer pixels")
    cdef double top = 255 if w.image.kind == U8 else 65535
    w.needs, w.channels, w.mode = f.needs, f.channels, mode
    # A level below every pixel leaves one class empty, as does one above them all.
    w.level = <int32_t>(f.a if 0 <= f.a < top else top)
    w.wide = f.area * top >= 2147483648.0 or (
        (f.needs == MOMENTS or f.needs == SELECTED) and f.area * top * top >= 4294967296.0)
    open_stack(&w.stack, held, image, window)
    return open_window(w, held, window[w.stack.axes], window[w.stack.axes + 1])


def threshold(image, tuple window, int mode, int code, tuple constants, companion, target,
              Py_ssize_t start, Py_ssize_t stop):
    """Threshold rows start to stop, counted through all planes.

    `companion` is the mask of a formula over selected pixels; for any other, the image
    to compare in place of `image`, or None.
    """
    cdef list held = []
    cdef Formula f = formula_of(code, constants, window)
    f.quick_division = is_short_divisor(f.area) and (code != SAUVOLA or is_short_divisor(f.b))
    cdef Sink sink = sink_of(target)
    cdef Window w
    prepare(&w, held, &f, image, window, mode)
    cdef Plane compared = w.image
    if f.needs == SELECTED:
        w.selector = plane_of(companion)
    elif companion is not None:
        compared = pixels_of(companion)
    cdef Estimate e = estimate_of(&f, 255 if w.image.kind == U8 else 65535, sink.offset)
    cdef bint quick = e.kind != UNUSABLE and sink.out.kind == BOOL and not (w.wide or sink.single)
    cdef Survey s
    # A survey pays only if the threshold of flat white paper lies below white.
    open_survey(&s, held, &w, quick and 255 * e.ceiling.mean + e.ceiling.constant < 250)
    cdef Py_ssize_t at, y
    with nogil:
        for at in range(start, stop):
            y = at % w.image.rows
            if at == start or y == 0:
                select_plane(&w.stack, at // w.image.rows, mode)
            survey_row(&s, &w, &e.ceiling, y)
            fetch_ahead(&w, y)
            w.soon[1] = row_start(&sink.out, at)
            move_window(&w, y, at == start or y == 0)
            if quick:
                decide_row(&w, &f, &e, &s, &sink, at, y)
                continue
            sum_along(&w, 0, w.image.cols)
            if f.code == SU and not w.wide:
                settle_su(&w, &f, &sink, y)
            else:
                settle(&w, &f, &sink, &compared, at, y, 0, w.image.cols)


cdef double greatest_in_span(Window* w, const Formula* f, const Estimate* e, Py_ssize_t x,
                             Py_ssize_t end, double greatest) noexcept nogil:
    cdef double deviations[CHUNK]
    cdef Py_ssize_t i, n
    while x < end:
        n = min(end - x, <Py_ssize_t>CHUNK)
        sum_along(w, x, n)
        if w.wide or w.image.kind != U8 or may_exceed(
                e, f.area, <uint32_t*>w.sums[0] + x, <uint32_t*>w.sums[1] + x, n, greatest):
            thresholds_at(w, f, NULL, x, n, deviations)
            for i in range(n):
                greatest = max(greatest, deviations[i])
        x += n
    return greatest


def greatest_deviation(plane, tuple window, int mode, int code, Py_ssize_t start, Py_ssize_t stop):
    """The greatest value of the deviation formula `code` in rows start to stop of a plane."""
    cdef list held = []
    cdef Formula f = formula_of(code, (), window)
    cdef Window w
    cdef Survey s
    prepare(&w, held, &f, plane, window, mode)
    open_survey(&s, held, &w, True)
    cdef Estimate e = estimate_of(&f, 255, 0)
    cdef Ceiling no_greater = Ceiling(0, 0, 1, 0)
    cdef double greatest = 0
    cdef Py_ssize_t y, i
    with nogil:
        select_plane(&w.stack, 0, mode)
        for y in range(start, stop):
            no_greater.constant = -greatest
            survey_row(&s, &w, &no_greater, y)
            fetch_ahead(&w, y)
            move_window(&w, y, y == start)
            for i in range(s.count):
                if i:
                    skip_along(&w, s.spans[2 * i - 1], s.spans[2 * i])
                greatest = greatest_in_span(&w, &f, &e, s.spans[2 * i], s.spans[2 * i + 1], greatest)
    return greatest
