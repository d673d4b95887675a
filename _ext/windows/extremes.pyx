"""Finds the minimum or maximum of every window, and applies Bernsen's rule to the two."""
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint8_t, uint16_t
from libc.string cimport memcpy

from arrays.planes cimport (BOOL, CHUNK, F32, U8, U16, Plane, fetch, fetch_row, pixel_t,
                            pixels_of, plane_of, reserve, row_start)
from arrays.sink cimport Sink, emit, sink_of

cdef enum:
    TILE_BYTES = 2560  # of each row, so that the few blocks of rows in use stay in the cache


cdef inline pixel_t more(pixel_t p, pixel_t q) noexcept nogil:
    return p if p > q else q


cdef inline pixel_t less(pixel_t p, pixel_t q) noexcept nogil:
    return p if p < q else q


cdef void pick(const pixel_t* a, const pixel_t* b, pixel_t* out, Py_ssize_t n,
               bint greatest) noexcept nogil:
    cdef Py_ssize_t x
    if greatest:
        for x in range(n):
            out[x] = more(a[x], b[x])
    else:
        for x in range(n):
            out[x] = less(a[x], b[x])


cdef void pick_four(const pixel_t* a, Py_ssize_t step, Py_ssize_t last, pixel_t* out, Py_ssize_t n,
                    bint greatest) noexcept nogil:
    """Take the extreme of four pixels `step` apart, none of them beyond `last`."""
    cdef const pixel_t* b = a + min(step, last)
    cdef const pixel_t* c = a + min(2 * step, last)
    cdef const pixel_t* d = a + last
    cdef Py_ssize_t x
    if greatest:
        for x in range(n):
            out[x] = more(more(a[x], b[x]), more(c[x], d[x]))
    else:
        for x in range(n):
            out[x] = less(less(a[x], b[x]), less(c[x], d[x]))


cdef void pick_along(pixel_t* line, pixel_t* spare, pixel_t* out, Py_ssize_t n, Py_ssize_t radius,
                     bint greatest) noexcept nogil:
    """Filter a row, which `line` holds from `radius` on. Each pass quadruples the run."""
    cdef Py_ssize_t x, run = 1, width = 2 * radius + 1
    cdef pixel_t first = line[radius], last = line[radius + n - 1]
    for x in range(radius):
        line[x] = first
    for x in range(radius):
        line[radius + n + x] = last
    while run <= width // 4:
        pick_four(line, run, 3 * run, spare, n + width - 4 * run, greatest)
        line, spare = spare, line
        run *= 4
    pick_four(line, run, width - run, out, n, greatest)


cdef struct Filter:
    Plane image
    Plane mask  # whose data is NULL if there is none
    void* mask_scratch
    Py_ssize_t radius_y, radius_x
    Py_ssize_t block  # the most rows filtered at once
    void* pool


cdef Filter open_filter(list held, image, mask, tuple radii, Py_ssize_t rows) except *:
    """Set up a filter whose radii lie within the image."""
    cdef Filter f
    f.image = pixels_of(image)
    f.mask.data = NULL
    if mask is not None:
        f.mask, f.mask_scratch = plane_of(mask), reserve(held, f.image.cols, 1)
    f.radius_y, f.radius_x = radii
    f.block = min(2 * f.radius_y + 1, rows)
    f.pool = reserve(held, (4 + f.block) * f.image.cols + 4 * f.radius_x, f.image.itemsize)
    return f


cdef const pixel_t* clamped_row(const Filter* f, bint greatest, Py_ssize_t y,
                                pixel_t* scratch) noexcept nogil:
    """Load a row. NaN becomes the infinity that beats all, and an unused pixel one that loses."""
    y = min(max(y, 0), f.image.rows - 1)
    cdef const pixel_t* row = <const pixel_t*>fetch_row(&f.image, y, scratch)
    cdef const uint8_t* used
    cdef pixel_t level, beaten
    cdef Py_ssize_t x, n = f.image.cols
    if pixel_t is float or pixel_t is double:
        beaten = -INFINITY if greatest else INFINITY
        for x in range(n):
            level = row[x]
            scratch[x] = level if level == level else -beaten
        row = scratch
    else:
        beaten = 0 if greatest else <pixel_t>-1
    if not f.mask.data:
        return row
    used = <const uint8_t*>fetch_row(&f.mask, y, f.mask_scratch)
    for x in range(n):
        level = row[x]
        scratch[x] = level if used[x] else beaten
    return scratch


cdef void filter_as(const Filter* f, bint greatest, Py_ssize_t top, Py_ssize_t count,
                    pixel_t* out) noexcept nogil:
    """Filter down the columns by van Herk's scheme: a block's suffix, and the next one's prefix."""
    cdef Py_ssize_t i, n = f.image.cols, size = n * sizeof(pixel_t)
    cdef pixel_t* scratch = <pixel_t*>f.pool
    cdef pixel_t* head = scratch + n
    cdef pixel_t* line = head + n
    cdef pixel_t* spare = line + n + 2 * f.radius_x
    cdef pixel_t* tails = spare + n + 2 * f.radius_x
    cdef pixel_t* tail
    cdef const pixel_t* row
    for i in range(2 * f.radius_y, -1, -1):  # tail i covers rows i to the first window's last
        row = clamped_row(f, greatest, top - f.radius_y + i, scratch)
        tail = tails + min(i, count - 1) * n
        if i == 2 * f.radius_y:
            memcpy(tail, row, size)
        else:
            pick(row, tails + min(i + 1, count - 1) * n, tail, n, greatest)
    for i in range(count):
        row = clamped_row(f, greatest, top + f.radius_y + i, scratch)
        if i == 0:
            memcpy(head, row, size)
        else:
            pick(row, head, head, n, greatest)
        pick(head, tails + i * n, line + f.radius_x, n, greatest)
        pick_along(line, spare, out + i * n, n, f.radius_x, greatest)


cdef void filter_block(const Filter* f, bint greatest, Py_ssize_t top, Py_ssize_t count,
                       void* out) noexcept nogil:
    if f.image.kind == U8:
        filter_as(f, greatest, top, count, <uint8_t*>out)
    elif f.image.kind == U16:
        filter_as(f, greatest, top, count, <uint16_t*>out)
    elif f.image.kind == F32:
        filter_as(f, greatest, top, count, <float*>out)
    else:
        filter_as(f, greatest, top, count, <double*>out)


def extreme(image, tuple radii, mask, bint greatest, out, Py_ssize_t start, Py_ssize_t stop):
    """Write each window's extreme to contiguous `out`, of the image's type."""
    cdef list held = []
    cdef Filter f = open_filter(held, image, mask, radii, stop - start)
    cdef Plane result = pixels_of(out)
    cdef Py_ssize_t top
    with nogil:
        for top from start <= top < stop by f.block:
            filter_block(&f, greatest, top, min(f.block, stop - top), row_start(&result, top))


cdef struct Bernsen:
    double contrast, fallback
    Plane own  # describes rows that have been fetched


cdef inline void narrow(Filter* f, Py_ssize_t first, Py_ssize_t n) noexcept nogil:
    f.image.data += first * f.image.col_stride
    f.image.cols = f.mask.cols = n
    if f.mask.data:
        f.mask.data += first * f.mask.col_stride


cdef void decide_bytes(const uint8_t* pixels, const uint8_t* least, const uint8_t* most,
                       uint8_t contrast, uint8_t fallback, uint8_t invert, uint8_t* out,
                       Py_ssize_t n) noexcept nogil:
    cdef uint8_t spread, middle
    cdef Py_ssize_t x
    for x in range(n):
        spread = most[x] - least[x]
        middle = least[x] + (spread >> 1)
        out[x] = (pixels[x] > (middle if spread > contrast else fallback)) ^ invert


cdef inline double mid_range(double least, double most, const Bernsen* rule) noexcept nogil:
    cdef double spread = most - least, middle = least / 2 + most / 2, fallback = rule.fallback
    return (middle if spread > rule.contrast else fallback) + 0 * spread  # NaN unless finite


cdef void decide_as(const pixel_t* pixels, const pixel_t* least, const pixel_t* most, Bernsen rule,
                    const Sink* sink, Py_ssize_t y, Py_ssize_t x0, Py_ssize_t n) noexcept nogil:
    cdef double limits[CHUNK]
    cdef uint8_t* out = <uint8_t*>row_start(&sink.out, y) + x0
    cdef uint8_t invert = sink.invert
    cdef Py_ssize_t x, i, count
    if pixel_t is uint8_t:
        if sink.out.kind == BOOL and 0 <= rule.fallback <= 255:
            decide_bytes(pixels, least, most, <uint8_t><int32_t>min(rule.contrast, 255.0),
                         <uint8_t><int32_t>rule.fallback, invert, out, n)
            return
    if pixel_t is float:
        if sink.out.kind == BOOL and sink.single:
            for x in range(n):
                out[x] = (pixels[x] > <float>mid_range(least[x], most[x], &rule)) ^ invert
            return
    for x from 0 <= x < n by CHUNK:
        count = min(n - x, <Py_ssize_t>CHUNK)
        for i in range(count):
            limits[i] = mid_range(least[x + i], most[x + i], &rule)
        emit(sink, y, x0 + x, limits, count, &rule.own, <const char*>(pixels + x))


cdef void decide_tile(Filter low, Filter high, const Plane* image, Bernsen rule, const Sink* sink,
                      Py_ssize_t top, Py_ssize_t bottom, Py_ssize_t left, Py_ssize_t right,
                      pixel_t* least) noexcept nogil:
    """Apply Bernsen's rule to a tile. `least` has room for two blocks of rows."""
    cdef Py_ssize_t y, at, first = max(left - low.radius_x, 0)
    cdef Py_ssize_t n = min(right + low.radius_x, image.cols) - first
    cdef pixel_t* most = least + low.block * n
    cdef const void* pixels
    narrow(&low, first, n)
    narrow(&high, first, n)
    filter_as(&low, False, top, bottom - top, least)
    filter_as(&high, True, top, bottom - top, most)
    for y in range(top, bottom):
        at = (y - top) * n + left - first
        pixels = fetch(image, row_start(image, y) + left * image.col_stride, right - left, low.pool)
        decide_as(<const pixel_t*>pixels, least + at, most + at, rule, sink, y, left, right - left)


def bernsen(image, tuple radii, lows, highs, double contrast, double fallback, target,
            Py_ssize_t start, Py_ssize_t stop):
    """Threshold at the mid-range where it spans more than `contrast`, else at `fallback`.

    The windows are taken from `lows` and `highs`: a volume's extremes through its planes, or else
    the image itself.
    """
    cdef list held = []
    cdef Filter f = open_filter(held, lows, target.used, radii, stop - start), upper = f
    cdef Plane pixels = pixels_of(image)
    cdef Sink sink = sink_of(target)
    cdef Bernsen rule
    cdef Py_ssize_t top, bottom, left, right, size = pixels.itemsize
    cdef Py_ssize_t tiles = pixels.cols // max(TILE_BYTES // size, 8 * f.radius_x) + 1
    cdef Py_ssize_t tile = pixels.cols // tiles + 1
    cdef void* room = reserve(held, 2 * f.block, (tile + 2 * f.radius_x) * size)
    upper.image = pixels_of(highs)
    rule.contrast, rule.fallback, rule.own = contrast, fallback, pixels
    rule.own.col_stride, rule.own.swapped, rule.own.direct = size, False, True
    with nogil:
        for top from start <= top < stop by f.block:
            for left from 0 <= left < pixels.cols by tile:
                bottom, right = min(top + f.block, stop), min(left + tile, pixels.cols)
                if pixels.kind == U8:
                    decide_tile(f, upper, &pixels, rule, &sink, top, bottom, left, right,
                                <uint8_t*>room)
                elif pixels.kind == U16:
                    decide_tile(f, upper, &pixels, rule, &sink, top, bottom, left, right,
                                <uint16_t*>room)
                elif pixels.kind == F32:
                    decide_tile(f, upper, &pixels, rule, &sink, top, bottom, left, right,
                                <float*>room)
                else:
                    decide_tile(f, upper, &pixels, rule, &sink, top, bottom, left, right,
                                <double*>room)
