# Reads the pixels of a plane in order, in spans of native pixels, and shares them among threads.
from arrays.planes cimport SIGNED, Plane, copy_native, fetch, pixels_of, plane_of, row_start
from threads.bands cimport Band, Job, Pool

cdef enum:
    SPAN = 4096  # pixels fetched at once
    SHORT = 128  # pixels in a row, below which several rows make a span
    PORTION = 1024  # pixels that a job counts as one of its rows
    FLUSH_AFTER = 1 << 30  # pixels after which a counter could be near its end

cdef struct Reader:
    const Plane* image
    Py_ssize_t y, x, n, left
    const void* pixels
    double scratch[SPAN]


cdef inline Plane as_one_row(Plane plane) noexcept:
    """If its strides allow that."""
    if plane.cols == 1 and plane.rows > 1:
        plane.col_stride = plane.row_stride
        plane.direct &= plane.col_stride == plane.itemsize
    if plane.row_stride == plane.cols * plane.col_stride:
        plane.cols *= plane.rows
        plane.rows = 1
    return plane


cdef inline Plane in_order(image) except *:
    return as_one_row(pixels_of(image))


cdef inline Plane in_order_or_signed(image) except *:
    """For the kernels that read signed integers too."""
    cdef Plane plane = plane_of(image)
    return as_one_row(plane) if plane.kind == SIGNED else in_order(image)


cdef inline Job plan_reading(const Pool* pool, list held, const Plane* image, double pixel_work,
                             double set_up, workers, Py_ssize_t state_size) except *:
    cdef Py_ssize_t size = image.rows * image.cols
    return pool.plan(held, size // PORTION + (size % PORTION > 0), size * pixel_work, set_up,
                     workers, state_size)


cdef inline void open_reader(Reader* r, const Plane* image, Band band) noexcept nogil:
    cdef Py_ssize_t first = band.start * PORTION
    r.image, r.n, r.y, r.x = image, 0, 0, first
    r.left = min((band.stop - band.start) * PORTION, image.rows * image.cols - first)
    if image.rows > 1 and first:
        r.y, r.x = first // image.cols, first % image.cols


cdef inline const char* move_on(Reader* r, Py_ssize_t n) noexcept nogil:
    """Pass `n` pixels of a row, and return the first."""
    cdef const char* start = row_start(r.image, r.y) + r.x * r.image.col_stride
    r.x, r.left = r.x + n, r.left - n
    if r.x == r.image.cols:
        r.x, r.y = 0, r.y + 1
    return start


cdef inline bint read_more(Reader* r) noexcept nogil:
    cdef Py_ssize_t n, cols = r.image.cols
    if not r.left:
        return False
    if cols >= SHORT or r.image.rows == 1:
        r.n = min(cols - r.x, r.left, <Py_ssize_t>SPAN)
        r.pixels = fetch(r.image, move_on(r, r.n), r.n, r.scratch)
        return True
    r.n, r.pixels = 0, r.scratch
    while r.left and r.n < SPAN:
        n = min(cols - r.x, r.left, SPAN - r.n)
        copy_native(r.image, move_on(r, n), n, <char*>r.scratch + r.n * r.image.itemsize)
        r.n += n
    return True
