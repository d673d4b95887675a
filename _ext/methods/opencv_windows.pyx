"""OpenCV's `adaptiveThreshold` for windows so small that their columns are summed in 16 bits."""
from libc.math cimport ceil, floor, rint
from libc.stdint cimport int16_t, int32_t, uint8_t, uint16_t

from arrays.planes cimport CHUNK, U8, Plane, bytes_at, data_of, is_plain, plane_of, reserve
from methods.opencv_arguments cimport are_workers, is_int_in, is_number, takes_result
from threads.bands cimport Band, Job, Pool, import_pool, state_of

import numpy as np

cdef const Pool* pool = import_pool(__name__)
cdef object ndarray = np.ndarray, empty = np.empty

cdef enum:
    WIDEST_BOX = 15  # whose whole sum fits 16 bits
    QUICKEST_BOX = 5  # a wider one is quicker in a summed row, unless the image is
    NARROW = 160
    MARGIN = 32  # entries on either side of a line

cdef struct Filter:
    const uint16_t* weights  # symmetric, and 256 in all; NULL for a box
    Py_ssize_t radius
    int32_t offset
    uint8_t above, below  # what is written for a pixel above its threshold, and for any other

cdef struct Worker:
    Filter f
    Plane pixels, result
    uint16_t* lines[2]


cdef void weigh_down(const Filter* f, const Plane* image, Py_ssize_t y,
                     uint16_t* line) noexcept nogil:
    cdef const uint8_t* a = bytes_at(image, y)
    cdef const uint8_t* b
    cdef uint16_t weight = f.weights[f.radius]
    cdef Py_ssize_t i, x, n = image.cols
    for x in range(n):
        line[x] = weight * a[x]
    for i in range(1, f.radius + 1):
        a, b, weight = bytes_at(image, y - i), bytes_at(image, y + i), f.weights[f.radius + i]
        for x in range(n):
            line[x] += weight * <uint16_t>(a[x] + b[x])


cdef inline void repeat_ends(uint16_t* line, Py_ssize_t n) noexcept nogil:
    cdef uint16_t first = line[0], last = line[n - 1]
    cdef Py_ssize_t i
    for i in range(8):
        (line - 8)[i] = first
    for i in range(8):
        line[n + i] = last


cdef void decide_along(Filter f, const uint16_t* line, const uint8_t* pixels, uint8_t* out,
                       Py_ssize_t n) noexcept nogil:
    """Decide a row. A pixel is above if the rounded mean is below q, its level plus the offset.

    The sums are means times 2**16. One of q - 1/2 goes to the even neighbour.
    """
    cdef int32_t sums[CHUNK]
    cdef uint16_t weight = f.weights[f.radius]
    cdef int32_t q
    cdef Py_ssize_t i, x
    for x in range(n):
        sums[x] = 32768 + weight * line[x]
    for i in range(1, f.radius + 1):
        weight = f.weights[f.radius + i]
        for x in range(n):
            sums[x] += weight * (line[x - i] + line[x + i])
    for x in range(n):
        q = pixels[x] + f.offset
        out[x] = f.above if sums[x] - (q & 1) < 65536 * q else f.below


cdef void decide_gaussians(void* state, Band band) noexcept nogil:
    cdef const Worker* w = <const Worker*>state
    cdef Py_ssize_t y, x
    for y in range(band.start, band.stop):
        weigh_down(&w.f, &w.pixels, y, w.lines[0])
        repeat_ends(w.lines[0], w.pixels.cols)
        for x from 0 <= x < w.pixels.cols by CHUNK:
            decide_along(w.f, w.lines[0] + x, bytes_at(&w.pixels, y) + x, bytes_at(&w.result, y) + x,
                         min(w.pixels.cols - x, <Py_ssize_t>CHUNK))


cdef inline void decide_in_boxes(Filter f, const uint16_t* line, const uint8_t* pixels, uint8_t* out,
                                 Py_ssize_t n) noexcept nogil:
    """Do as `decide_along` does, for an odd area, with which no mean lies halfway."""
    cdef uint16_t sums[CHUNK]
    cdef uint16_t area = <uint16_t>((2 * f.radius + 1) * (2 * f.radius + 1))
    cdef int16_t q, offset = <int16_t>f.offset
    cdef Py_ssize_t i, x
    for x in range(n):
        sums[x] = area // 2 + (line - 1)[x] + line[x] + line[x + 1]
    for i in range(2, f.radius + 1):
        for x in range(n):
            sums[x] += (line - i)[x] + line[x + i]
    for x in range(n):
        q = min(max(<int16_t>(pixels[x] + offset), <int16_t>0), <int16_t>256)
        out[x] = f.above if sums[x] < <uint16_t>(q * area) else f.below


cdef void decide_boxes(void* state, Band band) noexcept nogil:
    """Decide rows. Columns are summed a row ahead, since reading a fresh store is slow."""
    cdef const Worker* w = <const Worker*>state
    cdef Py_ssize_t y, x, radius = w.f.radius, n = w.pixels.cols
    cdef uint16_t* line = w.lines[0]
    cdef uint16_t* below = w.lines[1]
    cdef const uint8_t* entering
    cdef const uint8_t* leaving
    for x in range(n):
        line[x] = 0
    for y in range(band.start - radius, band.start + radius + 1):
        entering = bytes_at(&w.pixels, y)
        for x in range(n):
            line[x] += entering[x]
    repeat_ends(line, n)
    for y in range(band.start, band.stop):
        entering, leaving = bytes_at(&w.pixels, y + radius + 1), bytes_at(&w.pixels, y - radius)
        for x in range(n):
            below[x] = line[x] + entering[x] - leaving[x]
        repeat_ends(below, n)
        for x from 0 <= x < n by CHUNK:
            decide_in_boxes(w.f, line + x, bytes_at(&w.pixels, y) + x, bytes_at(&w.result, y) + x,
                            min(n - x, <Py_ssize_t>CHUNK))
        line, below = below, line


cdef int run(Worker w, workers) except -1:
    cdef list held = []
    cdef Py_ssize_t length = (w.pixels.cols + 3 * MARGIN) // MARGIN * MARGIN
    cdef double work = (1.0 + w.f.radius) * w.pixels.rows * w.pixels.cols / (1 if w.f.weights else 4)
    cdef Job job = pool.plan(held, w.pixels.rows, work, 0, workers, sizeof(Worker))
    cdef int thread
    for thread in range(job.threads):
        w.lines[0] = <uint16_t*>reserve(held, length, 2 * sizeof(uint16_t)) + MARGIN
        w.lines[1] = w.lines[0] + length
        (<Worker*>state_of(&job, thread))[0] = w
    job.run = decide_gaussians if w.f.weights else decide_boxes
    return pool.run(&job)


def threshold(image, weights, int offset, uint8_t above, uint8_t below, out, workers):
    """Threshold bytes in contiguous rows, with uint16 `weights` and an offset up to 256."""
    cdef Worker w
    w.f = Filter(<const uint16_t*>data_of(weights), len(weights) // 2, offset, above, below)
    w.pixels, w.result = plane_of(image), plane_of(out)
    run(w, workers)


def usual_threshold(src, max_value, method, inverse, side, constant, dst, workers, by_any_window):
    """Do all of `adaptiveThreshold`, if its arguments are plainly valid. Otherwise return None."""
    cdef Worker w
    if not (is_int_in(method, 0, 1) and is_int_in(inverse, 0, 1) and is_int_in(side, 3, 999)
            and <int>side % 2 and is_number(max_value) and is_number(constant)
            and are_workers(workers) and type(src) is ndarray and is_plain(src, &w.pixels, False)
            and w.pixels.kind == U8):
        return None
    if dst is None:
        dst = empty((w.pixels.rows, w.pixels.cols), src.dtype)
    if not (type(dst) is ndarray and takes_result(dst, &w.result, &w.pixels, False)):
        return None
    cdef double shift = min(max(<double>constant, -256.0), 256.0)
    cdef int offset = <int>(floor(shift) if inverse else ceil(shift))
    cdef uint8_t high = <uint8_t>rint(min(max(<double>max_value, 0.0), 255.0))
    if method or <int>side > (WIDEST_BOX if w.pixels.cols <= NARROW else QUICKEST_BOX):
        by_any_window(src, method == 1, side, offset, inverse == 1, high, dst, workers)
    else:
        w.f = Filter(NULL, <int>side // 2, offset, 0 if inverse else high, high if inverse else 0)
        run(w, workers)
    return dst
