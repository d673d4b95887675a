"""OpenCV's `adaptiveThreshold` for the small Gaussians, whose weights are whole numbers."""
from libc.stdint cimport int32_t, uint8_t, uint16_t

from arrays.planes cimport CHUNK, Plane, bytes_at, data_of, plane_of, reserve
from threads.bands cimport Band, Job, Pool, import_pool, state_of

cdef const Pool* pool = import_pool(__name__)

cdef struct Filter:
    const uint16_t* weights  # symmetric, and 256 in all
    Py_ssize_t radius
    int32_t offset
    uint8_t above, below  # what is written for a pixel above its threshold, and for any other

cdef struct Worker:
    Filter f
    Plane pixels, result
    uint16_t* line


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
    for i in range(1, f.radius + 1):
        line[-i], line[n - 1 + i] = line[0], line[n - 1]


cdef void decide_along(Filter f, const uint16_t* line, const uint8_t* pixels, uint8_t* out,
                       Py_ssize_t n) noexcept nogil:
    """A pixel is above if the rounded mean lies below q, its level plus the offset.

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


cdef void decide_band(void* state, Band band) noexcept nogil:
    cdef const Worker* w = <const Worker*>state
    cdef Py_ssize_t y, x
    for y in range(band.start, band.stop):
        weigh_down(&w.f, &w.pixels, y, w.line)
        for x from 0 <= x < w.pixels.cols by CHUNK:
            decide_along(w.f, w.line + x, bytes_at(&w.pixels, y) + x, bytes_at(&w.result, y) + x,
                         min(w.pixels.cols - x, <Py_ssize_t>CHUNK))


def threshold(image, weights, int offset, uint8_t above, uint8_t below, out, workers):
    """For bytes in contiguous rows, uint16 `weights` along each axis, and an offset up to 256."""
    cdef list held = []
    cdef Filter f = Filter(<const uint16_t*>data_of(weights), len(weights) // 2, offset, above,
                           below)
    cdef Worker w
    w.f, w.pixels, w.result = f, plane_of(image), plane_of(out)
    cdef double work = (1.0 + f.radius) * w.pixels.rows * w.pixels.cols
    cdef Job job = pool.plan(held, w.pixels.rows, work, 0, workers, sizeof(Worker))
    cdef int thread
    for thread in range(job.threads):
        w.line = <uint16_t*>reserve(held, w.pixels.cols + 64, sizeof(uint16_t)) + 32
        (<Worker*>state_of(&job, thread))[0] = w
    job.run = decide_band
    pool.run(&job)
