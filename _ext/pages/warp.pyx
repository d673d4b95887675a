"""Bilinear resampling of bytes along a projective map.

The places of a whole row are found first, in a loop that vectorises with its division. The four
pixels around each place are then read and mixed in integers.
"""
from libc.stdint cimport int32_t, uint8_t, uint32_t

from arrays.planes cimport Plane, bytes_at, data_of, plane_of, reserve, row_start

cdef enum:
    BITS = 8  # of a place, after the binary point
    ONE = 1 << BITS


cdef inline int32_t fixed_point(double place, double last) noexcept nogil:
    """From the first pixel's centre, and no farther than the last one's. NaN gives the first."""
    place = place - 0.5 if place > 0.5 else 0
    return <int32_t>((place if place < last else last) * ONE + 0.5)


cdef inline void mix_row(Plane* source, const int32_t* xs, const int32_t* ys, uint8_t* row,
                         int count, int channels) noexcept nogil:
    cdef const uint8_t* first = bytes_at(source, 0)
    cdef const uint8_t* pixel
    cdef Py_ssize_t across, down, pitch = source.cols
    cdef uint32_t right, lower, above, below
    cdef int x, channel
    for x in range(count):
        pixel = first + (ys[x] >> BITS) * pitch + (xs[x] >> BITS) * channels
        right, lower = xs[x] & (ONE - 1), ys[x] & (ONE - 1)
        # A neighbour of no weight is not read, since it may lie beyond the image.
        across, down = channels * (right != 0), pitch * (lower != 0)
        for channel in range(channels):
            above = pixel[channel] * (ONE - right) + pixel[channel + across] * right
            below = pixel[channel + down] * (ONE - right) + pixel[channel + down + across] * right
            row[x * channels + channel] = (
                above * (ONE - lower) + below * lower + ONE * ONE // 2) >> 2 * BITS


def bilinear(image, bint is_rgb, matrix, out, Py_ssize_t start, Py_ssize_t stop):
    """Fill rows of `out`. Both arrays are contiguous, with each row's channels run together.

    The 3x3 `matrix` of float64 maps a point of `out` to its place in the image, whose sides must
    be under 2**23 pixels. A place beyond the image takes the nearest pixel.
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
            if is_rgb:  # a constant, so that each case is compiled for its channels
                mix_row(&source, xs, ys, <uint8_t*>row_start(&target, y), count, 3)
            else:
                mix_row(&source, xs, ys, <uint8_t*>row_start(&target, y), count, 1)
