"""Otsu's scan of a histogram, with scikit-image's roundings. heap_of_groups.pyx is exact."""
from libc.math cimport NAN
from libc.stdint cimport int64_t, uint8_t

from arrays.planes cimport F32, Plane, data_of, plane_of, real_t, reserve_dirty
from arrays.reader cimport PORTION, Reader, in_order, open_reader, plan_reading, read_more
from threads.bands cimport Band, Job, Pool, import_pool, state_of

cdef const Pool* pool = import_pool(__name__)

cdef struct Cut:
    Plane image
    uint8_t* mask
    uint8_t level, flip

cdef struct Split:
    Py_ssize_t after
    double score


cdef inline Split scan_rounded(const float* counts, const real_t* levels, Py_ssize_t n,
                               real_t* upper_means, float* upper_counts) noexcept nogil:
    cdef Py_ssize_t i, chosen = 0
    cdef float count = 0, product
    cdef real_t mass = 0, gap, score, best = -1
    for i in range(n - 1, 0, -1):
        count += counts[i]
        mass += counts[i] * levels[i]
        upper_counts[i], upper_means[i] = count, mass / count
    count = mass = 0
    for i in range(n - 1):
        count += counts[i]
        mass += counts[i] * levels[i]
        gap = mass / count - upper_means[i + 1]
        product = count * upper_counts[i + 1]
        score = product * (gap * gap)
        if score != score:
            best = NAN
        elif score > best:
            chosen, best = i, score
    return Split(chosen, best)


def rounded_scan(counts, levels):
    """Return the best bin and its score, rounded as in scikit-image, for float32 `counts`."""
    cdef list held = []
    cdef Plane centres = plane_of(levels)
    cdef const float* weights = <const float*>data_of(counts)
    cdef void* means = reserve_dirty(held, centres.cols, centres.itemsize)
    cdef float* sizes = <float*>reserve_dirty(held, centres.cols, sizeof(float))
    cdef Split found
    with nogil:
        if centres.kind == F32:
            found = scan_rounded(weights, <float*>centres.data, centres.cols, <float*>means, sizes)
        else:
            found = scan_rounded(weights, <double*>centres.data, centres.cols, <double*>means, sizes)
    return found.after, found.score


cdef uint8_t otsu_of_bytes(const int64_t* histogram) noexcept nogil:
    cdef float counts[256]
    cdef float sizes[256]
    cdef double levels[256]
    cdef double means[256]
    cdef int level, n = 0
    for level in range(256):
        counts[n], levels[n] = histogram[level], level
        n += histogram[level] > 0  # an empty bin only repeats the score before it
    return <uint8_t>levels[scan_rounded(counts, <double*>levels, n, <double*>means, sizes).after]


cdef void cut_band(void* state, Band band) noexcept nogil:
    cdef const Cut* cut = <const Cut*>state
    cdef uint8_t* mask = cut.mask + band.start * PORTION
    cdef const uint8_t* pixels
    cdef uint8_t level = cut.level, flip = cut.flip
    cdef Py_ssize_t x, n
    cdef Reader r
    open_reader(&r, &cut.image, band)
    while read_more(&r):
        pixels, n = <const uint8_t*>r.pixels, r.n
        for x in range(n):
            mask[x] = (pixels[x] > level) ^ flip
        mask += n


def mask_of_bytes(image, histogram, bint invert, out, workers):
    """Search 256 int64 counts and compare, for 1 to 2**24 bytes and a contiguous `out`."""
    cdef list held = []
    cdef uint8_t level = otsu_of_bytes(<const int64_t*>data_of(histogram))
    cdef Cut cut
    cut.image, cut.mask, cut.level, cut.flip = in_order(image), <uint8_t*>data_of(out), level, invert
    cdef Job job = plan_reading(pool, held, &cut.image, 0.15, 0, workers, sizeof(Cut))
    cdef int thread
    for thread in range(job.threads):
        (<Cut*>state_of(&job, thread))[0] = cut
    job.run = cut_band
    pool.run(&job)
