"""The separable Gaussian, adding its terms in SciPy's order so that the bits agree.

A mask of integer pixels is estimated in float32 first, and its near-ties are settled in float64.
Under a mask, the result is divided by the weight of the used pixels.
"""
from libc.math cimport fabs
from libc.stdint cimport int32_t, uint8_t, uint16_t

from arrays.borders cimport NEAREST, WRAP, fold
from arrays.planes cimport (BOOL, CHUNK, U8, U16, Plane, data_of, fetch, load_doubles, pixels_of,
                            prefetch, real_t, reserve, reserve_dirty, row_start, widen)
from arrays.sink cimport UNSURE, Sink, emit, pack_signs, paint, sink_of
from threads.bands cimport Band, Job, Pool, import_pool, state_of

cdef extern from "simd/symmetric_filter.h" nogil:
    void filter_floats(const float*, Py_ssize_t, const float*, Py_ssize_t, Py_ssize_t, float*)
    void filter_doubles(const double*, Py_ssize_t, const double*, Py_ssize_t, Py_ssize_t, double*)

cdef const Pool* pool = import_pool(__name__)

cdef enum:
    STRIP_BYTES = 256  # of the columns filtered downwards together, which stay in the L1 cache
    BATCH = 96  # rows filtered before their strips are loaded anew

cdef struct Filter:
    const double* weights
    float* rounded
    Py_ssize_t radius

cdef struct Blur:
    Plane image, compared
    Sink sink
    Filter down, along
    int mode
    double outside
    const char** sources  # the rows that a batch reads; NULL beyond a constant border
    void* strip
    void* lines  # a batch filtered downwards, `pitch` apart, each with room for its borders
    double* line  # one more, for near-ties
    Py_ssize_t pitch, plane_stride
    const Blur* share  # the same blur of a mask, whose unused pixels are zero in `image`; or NULL

cdef struct Worker:
    Blur blur, mask
    Py_ssize_t batch  # rows
    bint estimates
    Py_ssize_t failures, wait  # of the estimates in a row, and the batches until the next try


cdef inline void weigh(const Filter* f, const real_t* centre, Py_ssize_t step, Py_ssize_t n,
                       real_t* out) noexcept nogil:
    """Weigh the values `step` apart about each of n."""
    if real_t is float:
        filter_floats(f.rounded, f.radius, centre, step, n, out)
    else:
        filter_doubles(f.weights, f.radius, centre, step, n, out)


cdef inline void load(const Plane* image, const char* start, Py_ssize_t n,
                      real_t* out) noexcept nogil:
    cdef uint16_t scratch[CHUNK]
    if real_t is double:
        load_doubles(image, start, n, out)
    elif image.kind == U8:
        widen(<const uint8_t*>fetch(image, start, n, scratch), out, n)
    else:
        widen(<const uint16_t*>fetch(image, start, n, scratch), out, n)


cdef void filter_down(const Blur* g, const char** sources, Py_ssize_t count, Py_ssize_t left,
                      Py_ssize_t right, real_t* lines) noexcept nogil:
    """Fill columns left to right of `count` lines."""
    cdef real_t* strip = <real_t*>g.strip
    cdef Py_ssize_t i, x, n, widest = STRIP_BYTES // sizeof(real_t)
    while left < right:
        n = min(right - left, widest)
        for i in range(count + 2 * g.down.radius):
            if sources[i]:
                prefetch(sources[i], (left + 2 * n) * g.image.col_stride)
                load(&g.image, sources[i] + left * g.image.col_stride, n, strip + i * n)
            else:
                for x in range(n):
                    strip[i * n + x] = <real_t>g.outside
        for i in range(count):
            weigh(&g.down, strip + (i + g.down.radius) * n, n, n, lines + i * g.pitch + left)
        left += n


cdef void extend(const Blur* g, real_t* line) noexcept nogil:
    cdef Py_ssize_t i, x, source, radius = g.along.radius
    cdef real_t first = line[0], last = line[g.image.cols - 1]
    if g.mode == NEAREST:
        for i in range(radius):
            line[i - radius] = first
        for i in range(radius):
            line[g.image.cols + i] = last
        return
    for i in range(2 * radius):
        x = i - radius if i < radius else g.image.cols + i - radius
        source = fold(x, g.image.cols, g.mode)
        line[x] = <real_t>g.outside if source < 0 else line[source]


cdef double* ready_line(const Blur* g, Py_ssize_t row) noexcept nogil:
    """Return a line of the batch, or for row -1 the spare one, with its borders added."""
    cdef double* line = g.line if row < 0 else <double*>g.lines + g.along.radius + row * g.pitch
    cdef Py_ssize_t x
    for x in range(g.image.cols if g.sink.single else 0):
        line[x] = <float>line[x]
    extend(g, line)
    return line


cdef void divide_by_share(const Blur* g, const double* line, const char* pixels, Py_ssize_t n,
                          double* limits) noexcept nogil:
    """Divide by the used pixels' weight. A full window is left, and a nearly flat one is flat."""
    cdef double shares[CHUNK]
    cdef double own[CHUNK]
    cdef double rounding = 4e-7 if g.sink.single else 1e-13, limit
    cdef Py_ssize_t x
    weigh(&g.along, line, 1, n, shares)
    load_doubles(&g.compared, pixels, n, own)
    for x in range(n):
        limit = limits[x] / shares[x]
        limit = own[x] if fabs(limit - own[x]) < rounding * fabs(limit) else limit
        limits[x] = limit if shares[x] < 1 - rounding else limits[x]


cdef void filter_along(const Blur* g, Py_ssize_t row, Py_ssize_t y, Py_ssize_t x,
                       Py_ssize_t stop) noexcept nogil:
    cdef double limits[CHUNK]
    cdef const double* line = ready_line(g, row)
    cdef const double* shares = ready_line(g.share, row) if g.share else NULL
    cdef const char* pixels
    cdef Py_ssize_t n
    while x < stop:
        n = min(stop - x, <Py_ssize_t>CHUNK)
        pixels = row_start(&g.compared, y) + x * g.compared.col_stride
        weigh(&g.along, line + x, 1, n, limits)
        if shares:
            divide_by_share(g, shares + x, pixels, n, limits)
        emit(&g.sink, y, x, limits, n, &g.compared, pixels)
        x += n


cdef Py_ssize_t settle(const Blur* g, Py_ssize_t row, Py_ssize_t y, Py_ssize_t x) noexcept nogil:
    """Decide one pixel in float64; return how many columns that took."""
    cdef Py_ssize_t left = x - g.along.radius, right = x + g.along.radius + 1, cols = g.image.cols
    if g.mode == WRAP and (left < 0 or right > cols):
        left, right = 0, cols
    left, right = max(left, 0), min(right, cols)
    filter_down(g, g.sources + row, 1, left, right, g.line)
    if g.share:
        filter_down(g.share, g.share.sources + row, 1, left, right, g.share.line)
    filter_along(g, -1, y, x, x + 1)
    return right - left


cdef float* estimate_down(const Blur* g, Py_ssize_t count) noexcept nogil:
    cdef float* lines = <float*>g.lines + g.along.radius
    cdef Py_ssize_t row
    filter_down(g, g.sources, count, 0, g.image.cols, lines)
    for row in range(count):
        extend(g, lines + row * g.pitch)
    return lines


cdef void masked_margins(const Blur* mask, const float* line, Py_ssize_t row, Py_ssize_t x,
                         Py_ssize_t n, const float* pixels, const float* limits, float scale,
                         int32_t* margins) noexcept nogil:
    """Compute margins times the used pixels' share, whose error is within that of `limits`."""
    cdef float shares[CHUNK]
    cdef float used[CHUNK]
    cdef float offset = <float>mask.sink.offset, half_scale = scale / 2
    cdef int32_t margin
    cdef Py_ssize_t i
    weigh(&mask.along, line + x, 1, n, shares)
    load(&mask.image, mask.sources[row + mask.down.radius] + x * mask.image.col_stride, n, used)
    for i in range(n):
        margin = <int32_t>(((pixels[i] + offset) * shares[i] - limits[i]) * half_scale)
        margins[i] = margin if used[i] else -1


cdef bint estimate_batch(const Blur* g, Py_ssize_t top, Py_ssize_t count) noexcept nogil:
    """Decide a batch in float32. Give up, with False, where near-ties would cost too much."""
    cdef double reach = max(255 if g.image.kind == U8 else 65535, fabs(g.outside))
    # A pass adds radius + 1 terms whose total is at most `reach`. Each addition rounds that once,
    # and the terms' own roundings (weight, pair, product) come to three more. With the margin's
    # four, two passes err by under 16 roundings more than their radii, which the scale brings to 1.
    cdef float scale = <float>(16777216.0 / (g.down.radius + g.along.radius + 16)
                               / (reach + fabs(g.sink.offset)))
    cdef float offset = <float>g.sink.offset
    cdef float limits[CHUNK]
    cdef float pixels[CHUNK]
    cdef int32_t margins[CHUNK]
    cdef const float* lines = estimate_down(g, count)
    cdef const float* shares = estimate_down(g.share, count) if g.share else NULL
    cdef uint8_t* out
    cdef Py_ssize_t row, x, i, n, cols = g.image.cols, allowance = count * cols // 8
    for row in range(count):
        out = <uint8_t*>row_start(&g.sink.out, top + row)
        for x from 0 <= x < cols by CHUNK:
            n = min(cols - x, <Py_ssize_t>CHUNK)
            weigh(&g.along, lines + row * g.pitch + x, 1, n, limits)
            load(&g.compared, row_start(&g.compared, top + row) + x * g.compared.col_stride, n,
                 pixels)
            if shares:
                masked_margins(g.share, shares + row * g.pitch, row, x, n, pixels, limits, scale,
                               margins)
            else:
                for i in range(n):
                    margins[i] = <int32_t>((pixels[i] + offset - limits[i]) * scale)
            if not pack_signs(margins, out + x, n, g.sink.invert):
                continue
            for i in range(x, x + n):
                if out[i] & UNSURE:
                    allowance -= settle(g, row, top + row, i)
                    if allowance < 0:
                        return False
    return True


cdef int open_blur(Blur* g, list held, stack, double outside, Py_ssize_t batch) except -1:
    g.image, g.plane_stride, g.outside = pixels_of(stack), stack.strides[0], outside
    g.sources = <const char**>reserve(held, batch + 2 * g.down.radius, sizeof(char*))
    g.strip = reserve_dirty(held, batch + 2 * g.down.radius, STRIP_BYTES)
    g.lines = reserve_dirty(held, g.pitch, batch * sizeof(double))
    g.line = <double*>reserve(held, g.pitch, sizeof(double)) + g.along.radius
    return 0


cdef void list_sources(const Blur* g, Py_ssize_t start, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i, source, rows = g.image.rows
    for i in range(count + 2 * g.down.radius):
        source = fold(start % rows + i - g.down.radius, rows, g.mode)
        g.sources[i] = NULL if source < 0 else (
            row_start(&g.image, source) + start // rows * g.plane_stride)


cdef void blur_batch(const Blur* g, Py_ssize_t top, Py_ssize_t count) noexcept nogil:
    cdef const Blur* each = g
    cdef Py_ssize_t row
    while each:
        filter_down(each, each.sources, count, 0, g.image.cols, <double*>each.lines + g.along.radius)
        each = each.share
    for row in range(count):
        filter_along(g, row, top + row, 0, g.image.cols)


cdef void blur_band(void* state, Band band) noexcept nogil:
    cdef Worker* w = <Worker*>state
    cdef const Blur* g = &w.blur
    cdef Py_ssize_t y, count, start = band.start
    while start < band.stop:
        count = min(w.batch, band.stop - start, g.image.rows - start % g.image.rows)
        list_sources(g, start, count)
        if g.share:
            list_sources(g.share, start, count)
        if w.estimates and not w.wait and estimate_batch(g, start, count):
            w.failures = 0
        else:  # flat paper is all ties, so each failure in a row lengthens the wait
            w.failures, w.wait = w.failures + (not w.wait), w.wait - 1 if w.wait else w.failures
            blur_batch(g, start, count)
        for y in range(start, start + count):
            paint(&g.sink, y, 0, g.image.cols)
        start += count


cdef Filter filter_of(list held, weights) except *:
    cdef Filter f = Filter(<const double*>data_of(weights), NULL, len(weights) // 2)
    cdef Py_ssize_t i
    f.rounded = <float*>reserve_dirty(held, f.radius + 1, sizeof(float))
    for i in range(f.radius + 1):
        f.rounded[i] = <float>f.weights[i]
    return f


def blur(stack, shares, down, along, int mode, double outside, compared_rows, target, workers):
    """Filter each plane of `stack`, which has two or three axes, by the weights `down` and `along`.

    `shares` is None, or says from 0 to 1 how far each pixel is used.
    """
    cdef list held = []
    cdef Blur g
    g.compared, g.sink, g.mode, g.share = pixels_of(compared_rows), sink_of(target), mode, NULL
    g.down, g.along = filter_of(held, down), filter_of(held, along)
    cdef Py_ssize_t rows = g.sink.out.rows, cols = g.sink.out.cols
    g.pitch = cols + 2 * g.along.radius
    cdef double work = (2 + (g.down.radius + g.along.radius) / 4.0) * rows * cols
    cdef Job job = pool.plan(held, rows, work, 0, workers, sizeof(Worker))
    cdef Worker* w
    cdef int thread
    job.run, job.least_rows = blur_band, min(8 + 4 * g.down.radius, <Py_ssize_t>BATCH)
    for thread in range(job.threads):
        w = <Worker*>state_of(&job, thread)
        w.blur, w.mask, w.batch = g, g, min(rows, <Py_ssize_t>BATCH, 1 + 262144 // g.pitch)
        open_blur(&w.blur, held, stack, outside, w.batch)
        if shares is not None:
            open_blur(&w.mask, held, shares, 1, w.batch)
            w.blur.share = &w.mask
        w.estimates = (g.sink.out.kind == BOOL and w.blur.image.kind <= U16 and not g.sink.single
                       and fabs(outside) + fabs(g.sink.offset) < 1e9)
    pool.run(&job)
