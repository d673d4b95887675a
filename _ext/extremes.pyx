"""The least or greatest pixel of every window, and Bernsen's rule over the two."""
from libc.stdint cimport int32_t, uint8_t, uint16_t
from libc.string cimport memcpy

from planes cimport (BOOL, CHUNK, F32, U8, U16, Plane, fetch_row, load_doubles, pixel_t, pixels_of,
                     reserve, row_start)
from sink cimport Sink, emit, sink_of


cdef inline bint is_nan(pixel_t value) noexcept nogil:
    if pixel_t is float or pixel_t is double:
        return value != value
    else:
        return False


cdef void pick(const pixel_t* a, const pixel_t* b, pixel_t* out, Py_ssize_t n,
               bint greatest) noexcept nogil:
    """A NaN on either side wins."""
    cdef Py_ssize_t x
    cdef pixel_t p, q
    if greatest:
        for x in range(n):
            p, q = a[x], b[x]
            out[x] = p if (p > q) | is_nan(p) else q
    else:
        for x in range(n):
            p, q = a[x], b[x]
            out[x] = p if (p < q) | is_nan(p) else q


cdef void pick_along(pixel_t* line, pixel_t* spare, pixel_t* out, Py_ssize_t n, Py_ssize_t radius,
                     bint greatest) noexcept nogil:
    """`line` holds the row from `radius` on. Each whole-vector pass doubles the run."""
    cdef Py_ssize_t x, run = 1, width = 2 * radius + 1
    cdef pixel_t first = line[radius], last = line[radius + n - 1]
    for x in range(radius):
        line[x] = first
    for x in range(radius):
        line[radius + n + x] = last
    while 2 * run < width:
        pick(line, line + run, spare, n + width - 2 * run, greatest)
        line, spare = spare, line
        run *= 2
    pick(line, line + width - run, out, n, greatest)


cdef inline const void* clamped_row(const Plane* image, Py_ssize_t y, void* scratch) noexcept nogil:
    return fetch_row(image, min(max(y, 0), image.rows - 1), scratch)


cdef void filter_rows(const Plane* image, const Plane* out, Py_ssize_t radius_y,
                      Py_ssize_t radius_x, bint greatest, pixel_t* pool, Py_ssize_t block,
                      Py_ssize_t top, Py_ssize_t stop) noexcept nogil:
    """Van Herk's scheme down the columns: a window is one block's end and the next's start."""
    cdef Py_ssize_t i, count, n = image.cols, size = n * sizeof(pixel_t)
    cdef pixel_t* scratch = pool
    cdef pixel_t* head = pool + n
    cdef pixel_t* line = head + n
    cdef pixel_t* spare = line + n + 2 * radius_x
    cdef pixel_t* tails = spare + n + 2 * radius_x
    cdef pixel_t* tail
    cdef const pixel_t* row
    while top < stop:
        count = min(block, stop - top)
        for i in range(2 * radius_y, -1, -1):  # tail i covers rows i to the first window's last
            row = <const pixel_t*>clamped_row(image, top - radius_y + i, scratch)
            tail = tails + min(i, count - 1) * n
            if i == 2 * radius_y:
                memcpy(tail, row, size)
            else:
                pick(row, tails + min(i + 1, count - 1) * n, tail, n, greatest)
        for i in range(count):
            row = <const pixel_t*>clamped_row(image, top + radius_y + i, scratch)
            if i == 0:
                memcpy(head, row, size)
            else:
                pick(row, head, head, n, greatest)
            pick(head, tails + i * n, line + radius_x, n, greatest)
            pick_along(line, spare, <pixel_t*>row_start(out, top + i), n, radius_x, greatest)
        top += count


def extreme(image, Py_ssize_t radius_y, Py_ssize_t radius_x, bint greatest, out,
            Py_ssize_t start, Py_ssize_t stop):
    """Write each window's extreme to `out`, of the image's type. Radii lie within the image."""
    cdef list held = []
    cdef Plane plane = pixels_of(image), result = pixels_of(out)
    cdef Py_ssize_t block = min(2 * radius_y + 1, stop - start)
    cdef void* pool = reserve(held, (4 + block) * plane.cols + 4 * radius_x, plane.itemsize)
    with nogil:
        if plane.kind == U8:
            filter_rows(&plane, &result, radius_y, radius_x, greatest, <uint8_t*>pool, block,
                        start, stop)
        elif plane.kind == U16:
            filter_rows(&plane, &result, radius_y, radius_x, greatest, <uint16_t*>pool, block,
                        start, stop)
        elif plane.kind == F32:
            filter_rows(&plane, &result, radius_y, radius_x, greatest, <float*>pool, block,
                        start, stop)
        else:
            filter_rows(&plane, &result, radius_y, radius_x, greatest, <double*>pool, block,
                        start, stop)


cdef void decide_bytes(const uint8_t* pixels, const uint8_t* least, const uint8_t* most,
                       uint8_t contrast, uint8_t fallback, uint8_t invert, uint8_t* out,
                       Py_ssize_t n) noexcept nogil:
    cdef uint8_t spread, middle
    cdef Py_ssize_t x
    for x in range(n):
        spread = most[x] - least[x]
        middle = least[x] + (spread >> 1)
        out[x] = (pixels[x] > (middle if spread > contrast else fallback)) ^ invert


def bernsen(image, least, most, double contrast, double fallback, target, Py_ssize_t start,
            Py_ssize_t stop):
    """Threshold at the mid-range where it spans more than `contrast`, else at `fallback`."""
    cdef list held = []
    cdef Plane plane = pixels_of(image), low = pixels_of(least), high = pixels_of(most)
    cdef Sink sink = sink_of(target)
    cdef void* scratch = reserve(held, plane.cols, 1)
    cdef double a[CHUNK]
    cdef double b[CHUNK]
    cdef double spread
    cdef Py_ssize_t y, x, i, n
    cdef bint bytewise = plane.kind == U8 and sink.out.kind == BOOL and 0 <= fallback <= 255
    with nogil:
        for y in range(start, stop):
            if bytewise:
                decide_bytes(<const uint8_t*>fetch_row(&plane, y, scratch),
                             <const uint8_t*>row_start(&low, y),
                             <const uint8_t*>row_start(&high, y),
                             <uint8_t><int32_t>min(contrast, 255.0), <uint8_t><int32_t>fallback,
                             sink.invert, <uint8_t*>row_start(&sink.out, y), plane.cols)
                continue
            for x from 0 <= x < plane.cols by CHUNK:
                n = min(plane.cols - x, <Py_ssize_t>CHUNK)
                load_doubles(&low, row_start(&low, y) + x * low.itemsize, n, a)
                load_doubles(&high, row_start(&high, y) + x * high.itemsize, n, b)
                for i in range(n):
                    spread = b[i] - a[i]  # 0 * spread is NaN if the window is not finite
                    a[i] = (a[i] / 2 + b[i] / 2 if spread > contrast else fallback) + 0 * spread
                emit(&sink, y, x, a, n, &plane, row_start(&plane, y) + x * plane.col_stride)
