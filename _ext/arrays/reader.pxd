# Reads the pixels of a plane in order, in spans of native pixels, and shares them among threads.
from cpython.buffer cimport PyBUF_RECORDS_RO, PyBuffer_Release, PyObject_GetBuffer

from arrays.planes cimport F64, SIGNED, Plane, copy_native, fetch, pixels_of, plane_in, row_start
from threads.bands cimport Band, Job, Pool

cdef enum:
    MOST_AXES = 64
    SPAN = 4096  # pixels fetched at once
    SHORT = 128  # pixels in a row, below which several rows make a span
    PORTION = 1024  # pixels that a job counts as one of its rows
    FLUSH_AFTER = 1 << 30  # pixels after which a counter could be near its end

cdef struct Reader:
    const Plane* image
    Py_ssize_t y, x, n, left
    Py_ssize_t joined_below  # pixels in a row
    const void* pixels
    double scratch[SPAN]


cdef inline Plane in_order(image) except *:
    """Return a plane's pixels row by row, as one row if its strides allow that."""
    cdef Plane plane = pixels_of(image)
    if plane.cols == 1 and plane.rows > 1:
        plane.col_stride = plane.row_stride
        plane.direct &= plane.col_stride == plane.itemsize
    if plane.row_stride == plane.cols * plane.col_stride:
        plane.cols *= plane.rows
        plane.rows = 1
    return plane


cdef inline bint flatten(const Py_buffer* view, Plane* plane) noexcept:
    """Describe the pixels in the order of memory, if two axes can; return whether they can."""
    cdef Py_ssize_t sizes[MOST_AXES]
    cdef Py_ssize_t steps[MOST_AXES]
    cdef Py_ssize_t step, misfit = <Py_ssize_t>view.buf
    cdef int axis, at, axes = 0
    plane[0] = plane_in(view)
    for axis in range(view.ndim):  # an insertion sort, by the length of a step
        step, at = view.strides[axis], axes
        if view.shape[axis] == 1:
            continue
        if step < 0:
            plane.data, step = plane.data + (view.shape[axis] - 1) * step, -step
        while at and steps[at - 1] > step:
            sizes[at], steps[at], at = sizes[at - 1], steps[at - 1], at - 1
        sizes[at], steps[at], axes, misfit = view.shape[axis], step, axes + 1, misfit | step
    plane.rows, plane.cols, plane.col_stride = 1, 1, steps[0] if axes else view.itemsize
    for axis in range(axes):
        if plane.rows == 1 and steps[axis] == plane.cols * plane.col_stride:
            plane.cols *= sizes[axis]
        elif plane.rows == 1:
            plane.rows, plane.row_stride = sizes[axis], steps[axis]
        elif steps[axis] == plane.rows * plane.row_stride:
            plane.rows *= sizes[axis]
        else:
            return False
    plane.direct = (plane.col_stride == plane.itemsize and not plane.swapped
                    and not misfit & (plane.itemsize - 1))
    return True


cdef inline Plane in_any_order(list held, image, bint or_signed) except *:
    """Describe an array of any number of axes. It is copied only if its strides forbid a plane."""
    cdef Py_buffer view
    cdef Plane plane
    PyObject_GetBuffer(image, &view, PyBUF_RECORDS_RO)
    cdef bint flat = flatten(&view, &plane)
    PyBuffer_Release(&view)
    if plane.kind > F64 and not (or_signed and plane.kind == SIGNED):
        raise TypeError("this kernel does not read pixels of that type")
    if flat:
        return plane
    held.append(image.copy("K"))
    return in_any_order(held, held[len(held) - 1], or_signed)


cdef inline Job plan_reading(const Pool* pool, list held, const Plane* image, double pixel_work,
                             double set_up, workers, Py_ssize_t state_size) except *:
    cdef Py_ssize_t size = image.rows * image.cols
    pixel_work += 0 if image.direct else 0.5 + image.itemsize / 8.0  # for gathering them
    return pool.plan(held, size // PORTION + (size % PORTION > 0), size * pixel_work, set_up,
                     workers, state_size)


cdef inline void open_reader(Reader* r, const Plane* image, Band band) noexcept nogil:
    cdef Py_ssize_t first = band.start * PORTION
    r.image, r.n, r.y, r.x, r.joined_below = image, 0, 0, first, SHORT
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
    if cols >= r.joined_below or r.image.rows == 1:
        r.n = min(cols - r.x, r.left, <Py_ssize_t>SPAN)
        r.pixels = fetch(r.image, move_on(r, r.n), r.n, r.scratch)
        return True
    r.n, r.pixels = 0, r.scratch
    while r.left and r.n < SPAN:
        n = min(cols - r.x, r.left, SPAN - r.n)
        copy_native(r.image, move_on(r, n), n, <char*>r.scratch + r.n * r.image.itemsize)
        r.n += n
    return True
