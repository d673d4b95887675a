"""Bilinear resampling of bytes along a projective map.

Each row takes three passes, so that all the arithmetic vectorises: find the place of every pixel,
copy the four source pixels around each place, and mix those in integers.
"""
from libc.stdint cimport int32_t, uint8_t, uint32_t
from libc.string cimport memcpy

from arrays.planes cimport Plane, bytes_at, data_of, plane_of, reserve, row_start

cdef enum:
    BITS = 8  # of a place, after the binary point
    ONE = 1 << BITS
    BLOCK = 256  # pixels that are mixed at a time

ctypedef struct Rgb:
    uint8_t[3] channels

ctypedef fused sample_t:  # so that each number of channels is compiled as a constant
    uint8_t
    Rgb


cdef inline int32_t fixed_point(double place, double last) noexcept nogil:
    """Return the place from the first pixel's centre, clamped to the image. NaN gives 0."""
    place = place - 0.5 if place > 0.5 else 0
    return <int32_t>((place if place < last else last) * ONE + 0.5)


cdef inline void mix_row(Plane* source, const int32_t* xs, const int32_t* ys, sample_t* out,
                         int count) noexcept nogil:
    cdef int channels = sizeof(sample_t)
    cdef uint8_t* row = <uint8_t*>out
    cdef const uint8_t* first = bytes_at(source, 0)
    cdef Py_ssize_t pitch = source.cols
    # The last column and row count as the far side of the pair before them.
    cdef int32_t last_left = source.cols // channels - 2, last_top = source.rows - 2, left, top
    cdef Py_ssize_t[BLOCK] offsets
    cdef uint32_t[BLOCK] rights, lowers
    cdef uint8_t[BLOCK * 6] upper_pairs, lower_pairs
    cdef uint32_t right, above, below
    cdef int x, channel, at, size, pair = 2 * channels
    while count > 0:
        size = min(count, BLOCK)
        for x in range(size):
            left, top = min(xs[x] >> BITS, last_left), min(ys[x] >> BITS, last_top)
            offsets[x] = top * pitch + left * channels
            rights[x], lowers[x] = xs[x] - (left << BITS), ys[x] - (top << BITS)
        for x in range(size):
            memcpy(&upper_pairs[pair * x], first + offsets[x], pair)
            memcpy(&lower_pairs[pair * x], first + offsets[x] + pitch, pair)
        for x in range(size):
            for channel in range(channels):
                at, right = pair * x + channel, rights[x]
                above = upper_pairs[at] * (ONE - right) + upper_pairs[at + channels] * right
                below = lower_pairs[at] * (ONE - right) + lower_pairs[at + channels] * right
                row[x * channels + channel] = (
                    above * (ONE - lowers[x]) + below * lowers[x] + ONE * ONE // 2) >> 2 * BITS
        xs, ys, row, count = xs + size, ys + size, row + size * channels, count - size


def bilinear(image, bint is_rgb, matrix, out, Py_ssize_t start, Py_ssize_t stop):
    """Fill rows of `out`. Both arrays are contiguous, with each row's channels run together.

    The 3x3 `matrix` of float64 maps a point of `out` to its place in the image, whose sides must
    be at least 2 pixels, and under 2**23. A place beyond the image takes the nearest pixel.
    """
    cdef list held = []
    cdef Plane source = plane_of(image), target = plane_of(out)
    cdef const double* terms = <const double*>data_of(matrix)
    cdef int x, channels = 3 if is_rgb else 1, count = target.cols // channels
    cdef int32_t* xs = <int32_t*>reserve(held, count, sizeof(int32_t))
    cdef int32_t* ys = <int32_t*>reserve(held, count, sizeof(int32_t))
    cdef double last_x = source.cols // channels - 1, last_y = source.rows - 1
    cdef double x_step = terms[0], y_step = terms[3], depth_step = terms[6]
    cdef double x_start, y_start, depth_start, scale
    cdef Py_ssize_t y
    with nogil:
        for y in range(start, stop):
            x_start = 0.5 * x_step + (y + 0.5) * terms[1] + terms[2]
            y_start = 0.5 * y_step + (y + 0.5) * terms[4] + terms[5]
            depth_start = 0.5 * depth_step + (y + 0.5) * terms[7] + terms[8]
            for x in range(count):
                scale = 1 / (depth_start + x * depth_step)
                xs[x] = fixed_point((x_start + x * x_step) * scale, last_x)
                ys[x] = fixed_point((y_start + x * y_step) * scale, last_y)
            if is_rgb:
                mix_row(&source, xs, ys, <Rgb*>row_start(&target, y), count)
            else:
                mix_row(&source, xs, ys, <uint8_t*>row_start(&target, y), count)
