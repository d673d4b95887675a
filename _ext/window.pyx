"""Summed-window thresholds of uint8 and uint16 images, from exact sums."""
from libc.math cimport fabs, fabsf, sqrtf
from libc.stdint cimport INT32_MIN, int32_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from borders cimport open_stack, select_plane
from columns cimport Window, move_window, open_window
from formulas cimport (BRADLEY, FILL, MEAN, MOMENTS, NIBLACK, NICK, SAUVOLA, SELECTED, SINGH, SUMS,
                       WOLF, IWAKATA, Formula, apply_formula, exact_moments, formula_of)
from planes cimport (BOOL, CHUNK, U8, U16, Plane, fetch, level_t, load_doubles, pixels_of, plane_of,
                     row_start)
from sink cimport Sink, emit, sink_of

cdef enum:
    UNSURE = 2  # set in a mask byte that float32 could not decide
    GROUP = 16  # pixels settled together

# T = m * (a + c * s) + b * s + d in float32, with s * s = squares / area - g * m * m.
cdef struct Estimate:
    bint usable
    float a, b, c, d, g, per_area
    uint32_t bias  # brings the sum of squares into int32, which converts fast
    float slack  # bounds the rounding error of T, given s
    float root_slack  # divided by s, bounds what the error of s adds


cdef inline float variance_error() noexcept nogil:
    return 0.08  # 14 roundings of 2**-24 * 255**2, and the bias's


cdef Estimate estimate_of(const Formula* f, const Window* w, double offset) noexcept nogil:
    cdef double a = 1, b = 0, c = 0, d = 0, g = 1, top = 255 if w.image.kind == U8 else 65535
    cdef double terms = 0
    cdef Estimate e
    memset(&e, 0, sizeof(Estimate))
    e.usable = not w.wide and (f.needs == SUMS or w.image.kind == U8)
    if f.code == BRADLEY:
        a = (100 - f.a) / 100
    elif f.code == NIBLACK:
        b = -f.a
    elif f.code == SAUVOLA:
        a, c = 1 - f.a, f.a / f.b
    elif f.code == WOLF:
        a, b, c, d = 1 - f.a, -f.a * f.c / f.b, f.a / f.b, f.a * f.c
    elif f.code == NICK:
        b, g = f.a, 1 / f.area
    elif f.code != MEAN:
        e.usable = False
    d -= offset
    terms = top * (1 + fabs(a) + fabs(b) + fabs(c) * top) + fabs(d)
    e.usable = e.usable and terms < 262144
    if e.usable:
        e.a, e.b, e.c, e.d, e.g = <float>a, <float>b, <float>c, <float>d, <float>g
        e.slack = <float>(terms / 1048576)  # 16 roundings
        e.root_slack = <float>(1.01 * variance_error() * (fabs(b) + fabs(c) * top))
    e.per_area = <float>(1 / f.area)
    e.bias = <uint32_t>INT32_MIN if f.area * top * top >= 2147483648.0 else 0
    return e


cdef uint8_t estimate_by_mean(const Estimate* e, const level_t* pixels, const uint32_t* sums,
                              uint8_t* out, Py_ssize_t n, uint8_t invert) noexcept nogil:
    cdef float scale = e.a * e.per_area, d = e.d, slack = e.slack, lead
    cdef uint8_t byte, seen = 0
    cdef int32_t verdict
    cdef Py_ssize_t x
    for x in range(n):
        lead = <float><int32_t>pixels[x] - (<float><int32_t>sums[x] * scale + d)
        verdict = 1 if lead > slack else UNSURE
        byte = <uint8_t>(0 if lead < -slack else verdict)
        seen |= byte
        out[x] = byte ^ invert
    return seen


cdef uint8_t estimate_by_moments(const Estimate* e, const uint8_t* pixels, const uint32_t* sums,
                                 const uint32_t* squares, uint8_t* out, Py_ssize_t n,
                                 uint8_t invert) noexcept nogil:
    cdef float a = e.a, b = e.b, c = e.c, d = e.d, g = e.g, per_area = e.per_area
    cdef float slack = e.slack, root_slack = e.root_slack, unbias = <float>e.bias, m, s, lead
    cdef uint32_t bias = e.bias
    cdef uint8_t byte, seen = 0
    cdef int32_t verdict
    cdef Py_ssize_t x
    for x in range(n):
        m = <float><int32_t>sums[x] * per_area
        s = (<float><int32_t>(squares[x] - bias) + unbias) * per_area - g * m * m
        # The absolute value is no further from the true variance, which is never negative.
        s = sqrtf(fabsf(s))
        lead = <float><int32_t>pixels[x] - (m * (a + c * s) + (b * s + d))
        verdict = lead > 0
        byte = <uint8_t>(verdict if (fabsf(lead) - slack) * s > root_slack else UNSURE)
        seen |= byte
        out[x] = byte ^ invert
    return seen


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


cdef inline bint group_unsure(const uint8_t* group) noexcept nogil:
    cdef uint64_t words[2]
    memcpy(words, group, GROUP)
    return (words[0] | words[1]) & 0x0202020202020202ULL != 0


cdef void decide_row(const Window* w, const Formula* f, const Estimate* e, const Sink* sink,
                     Py_ssize_t out_y, Py_ssize_t y) noexcept nogil:
    """Decide in float32, then settle the near-ties in float64."""
    cdef Py_ssize_t start, x = 0, n = w.image.cols
    cdef uint8_t* out = <uint8_t*>row_start(&sink.out, out_y)
    cdef const uint32_t* sums = <const uint32_t*>w.sums[0]
    cdef const void* pixels = fetch(
        &w.image, row_start(&w.image, y) + w.stack.centre, n, w.scratch[0])
    cdef uint8_t seen
    if f.needs == MOMENTS:
        seen = estimate_by_moments(e, <const uint8_t*>pixels, sums, <const uint32_t*>w.sums[1],
                                   out, n, sink.invert)
    elif w.image.kind == U8:
        seen = estimate_by_mean(e, <const uint8_t*>pixels, sums, out, n, sink.invert)
    else:
        seen = estimate_by_mean(e, <const uint16_t*>pixels, sums, out, n, sink.invert)
    if not seen & UNSURE:
        return
    while x + GROUP <= n:
        start = x
        while x + GROUP <= n and group_unsure(out + x):
            x += GROUP
        if x > start:
            settle(w, f, sink, &w.image, out_y, y, start, x)
        else:
            x += GROUP
    settle(w, f, sink, &w.image, out_y, y, x, n)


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
    cdef Sink sink = sink_of(target)
    cdef Window w
    prepare(&w, held, &f, image, window, mode)
    cdef Plane compared = w.image
    if f.needs == SELECTED:
        w.selector = plane_of(companion)
    elif companion is not None:
        compared = pixels_of(companion)
    cdef Estimate e = estimate_of(&f, &w, sink.offset)
    cdef Py_ssize_t at, y
    with nogil:
        for at in range(start, stop):
            y = at % w.image.rows
            if at == start or y == 0:
                select_plane(&w.stack, at // w.image.rows, mode)
            move_window(&w, y, at == start or y == 0)
            if e.usable and sink.out.kind == BOOL and not sink.single:
                decide_row(&w, &f, &e, &sink, at, y)
            else:
                settle(&w, &f, &sink, &compared, at, y, 0, w.image.cols)


cdef bint may_exceed(const Estimate* e, const uint32_t* sums, const uint32_t* squares,
                     Py_ssize_t n, double deviation) noexcept nogil:
    cdef float limit = <float>(deviation * deviation) - 2 * variance_error()
    cdef float per_area = e.per_area, unbias = <float>e.bias, m
    cdef uint32_t bias = e.bias
    cdef int32_t found = 0
    cdef Py_ssize_t x
    for x in range(n):
        m = <float><int32_t>sums[x] * per_area
        found |= (<float><int32_t>(squares[x] - bias) + unbias) * per_area - m * m > limit
    return found


def greatest_deviation(image, tuple window, int mode, int code, Py_ssize_t start, Py_ssize_t stop):
    """The greatest value of the deviation formula `code` in rows start to stop."""
    cdef list held = []
    cdef Formula f = formula_of(code, (), window)
    cdef Window w
    prepare(&w, held, &f, image, window, mode)
    cdef Estimate e = estimate_of(&f, &w, 0)
    cdef double deviations[CHUNK]
    cdef double greatest = 0
    cdef Py_ssize_t at, y, x, i, n
    with nogil:
        for at in range(start, stop):
            y = at % w.image.rows
            if at == start or y == 0:
                select_plane(&w.stack, at // w.image.rows, mode)
            move_window(&w, y, at == start or y == 0)
            for x from 0 <= x < w.image.cols by CHUNK:
                n = min(w.image.cols - x, <Py_ssize_t>CHUNK)
                if w.wide or w.image.kind != U8 or may_exceed(
                        &e, <uint32_t*>w.sums[0] + x, <uint32_t*>w.sums[1] + x, n, greatest):
                    thresholds_at(&w, &f, NULL, x, n, deviations)
                    for i in range(n):
                        greatest = max(greatest, deviations[i])
    return greatest
