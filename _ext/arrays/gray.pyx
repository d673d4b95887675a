"""Converts colour to Rec. 601 grey."""
from libc.stdint cimport int16_t, uint8_t, uint16_t, uint32_t
from libc.string cimport memchr

from arrays.channels cimport STRETCH, Channels, Colour, colour_of, fetch_channels
from arrays.planes cimport F32, U8, U16, Plane, pixels_of, prefetch, real_t, row_start
from threads.bands cimport Band, Job, Pool, import_pool, state_of

cdef const Pool* pool = import_pool(__name__)

cdef struct Blending:
    Colour colour
    Plane gray


cdef inline int16_t unseen(int16_t weight) noexcept nogil:
    """Hide a constant from GCC, which would multiply a vector by it in many slow steps."""
    cdef volatile int16_t hidden = weight
    return hidden


cdef inline double luma(double red, double green, double blue) noexcept nogil:
    """Return the luma, computed from green, so that a grey pixel keeps its exact level."""
    return green + 0.299 * (red - green) + 0.114 * (blue - green)


cdef void blend_bytes(const uint8_t** rgb, uint8_t* out, Py_ssize_t n) noexcept nogil:
    """Blend RGB bytes as Pillow does, whose weights for red and blue are 19595 and 7471 in 65536.

    The sums fit 16 bits if they start from green, and take one byte of each weight at a time.
    """
    cdef const uint8_t* r = rgb[0]
    cdef const uint8_t* g = rgb[1]
    cdef const uint8_t* b = rgb[2]
    cdef int16_t red, blue, high, low
    cdef int16_t red_high = unseen(77), red_low = unseen(-117)
    cdef int16_t blue_high = unseen(29), blue_low = unseen(47)
    cdef Py_ssize_t x
    for x in range(n):
        red, blue = r[x] - g[x], b[x] - g[x]
        high, low = red_high * red + blue_high * blue, red_low * red + blue_low * blue
        out[x] = <uint8_t>(g[x] + (<int16_t>(high + (low >> 8) + 128) >> 8))


cdef void lay_on_white(const uint8_t* alpha, uint8_t* out, Py_ssize_t n) noexcept nogil:
    cdef uint8_t least = 255
    cdef uint16_t shade
    cdef Py_ssize_t x
    for x in range(n):
        least = min(least, alpha[x])
    for x in range(n if least < 255 else 0):
        shade = <uint8_t>(255 - out[x]) * alpha[x] + 127
        out[x] = 255 - shade // 255


cdef inline uint16_t share_of(uint16_t level, uint16_t weight) noexcept nogil:
    """Return the value times a weight that is given in 65536ths."""
    return <uint16_t>(<uint32_t>level * weight >> 16)


cdef void blend_shorts(const uint16_t** rgb, uint16_t* out, Py_ssize_t n) noexcept nogil:
    """Compute `luma`, rounded, in 16 bits: first a guess up to five levels low, then the rest.

    That remainder is small, so its products may wrap. Only on an exact half does the rounding of
    `luma`'s doubles matter.
    """
    cdef const uint16_t* r = rgb[0]
    cdef const uint16_t* g = rgb[1]
    cdef const uint16_t* b = rgb[2]
    cdef uint8_t halves[STRETCH]
    cdef uint16_t guess, thousandths, lacking
    cdef uint16_t red = unseen(299), green = unseen(587), blue = unseen(114), whole = unseen(1000)
    cdef Py_ssize_t x
    for x in range(n):
        guess = share_of(r[x], 19595) + share_of(g[x], 38469) + share_of(b[x], 7471)
        thousandths = red * r[x] + green * g[x] + blue * b[x] + 500 - whole * guess
        lacking = share_of(thousandths, 33555) >> 9  # over 1000
        out[x], halves[x] = guess + lacking, thousandths == <uint16_t>(whole * lacking)
    cdef const uint8_t* half = <const uint8_t*>memchr(halves, 1, n)
    while half:
        x = half - halves
        out[x] = <uint16_t>(luma(r[x], g[x], b[x]) + 0.5)
        half = <const uint8_t*>memchr(half + 1, 1, n - x - 1)


cdef void blend_floats(const Channels* rgb, real_t* out, Py_ssize_t n) noexcept nogil:
    cdef const real_t* r = <const real_t*>rgb.rows[0]
    cdef const real_t* g = <const real_t*>rgb.rows[1]
    cdef const real_t* b = <const real_t*>rgb.rows[2]
    cdef Py_ssize_t x
    for x in range(n):
        out[x] = <real_t>luma(r[x], g[x], b[x])


cdef void blend_band(void* state, Band band) noexcept nogil:
    cdef const Blending* job = <const Blending*>state
    cdef Channels found
    cdef Py_ssize_t y, x, n, at, step = STRETCH // job.gray.itemsize
    cdef char* out
    for y in range(band.start, band.stop):
        for x from 0 <= x < job.gray.cols by step:
            n = min(job.gray.cols - x, step)
            out = row_start(&job.gray, y) + x * job.gray.itemsize
            for at from 0 <= at < STRETCH by 64:
                prefetch(out, at + 4 * STRETCH)
            fetch_channels(&job.colour, y, x, n, &found)
            if job.gray.kind == U8:
                blend_bytes(<const uint8_t**>found.rows, <uint8_t*>out, n)
            elif job.gray.kind == U16:
                blend_shorts(<const uint16_t**>found.rows, <uint16_t*>out, n)
            elif job.gray.kind == F32:
                blend_floats(&found, <float*>out, n)
            else:
                blend_floats(&found, <double*>out, n)
            if job.colour.channels == 4:
                lay_on_white(<const uint8_t*>found.rows[3], <uint8_t*>out, n)


def to_gray(samples, out, workers):
    """Convert RGB along the last of three axes into `out`, of the same type. Bytes may be RGBA."""
    cdef list held = []
    cdef Blending blending
    blending.colour, blending.gray = colour_of(samples), pixels_of(out)
    cdef Job job = pool.plan(held, blending.gray.rows, out.nbytes, 0, workers, sizeof(Blending))
    cdef int thread
    for thread in range(job.threads):
        (<Blending*>state_of(&job, thread))[0] = blending
    job.run = blend_band
    pool.run(&job)
