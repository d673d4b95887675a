# Reads a stretch of a colour image as one row for each channel, whatever its layout in memory.
from cpython.buffer cimport PyBUF_RECORDS_RO, PyBuffer_Release, PyObject_GetBuffer
from libc.stdint cimport uint8_t

from arrays.planes cimport Plane, fetch, pixels_of, row_start

cdef extern from "simd/packed_colour.h" nogil:
    void split_channels(Py_ssize_t, Py_ssize_t, const uint8_t*, Py_ssize_t, uint8_t*, Py_ssize_t)

cdef enum:
    STRETCH = 512  # bytes of each channel: few, so that the next are fetched while these are used
    CACHE_LINE = 64

cdef struct Colour:
    Plane first  # the first channel
    Py_ssize_t channels, channel_stride

cdef struct Channels:
    const void* rows[4]
    uint8_t scratch[4 * STRETCH + CACHE_LINE]


cdef inline Colour colour_of(samples) except *:
    """Describe an array of rows, columns and up to four channels, which must stay alive."""
    cdef Py_buffer view
    cdef Colour colour
    colour.first = pixels_of(samples[..., 0])
    PyObject_GetBuffer(samples, &view, PyBUF_RECORDS_RO)
    colour.channels, colour.channel_stride = view.shape[2], view.strides[2]
    PyBuffer_Release(&view)
    colour.first.direct &= colour.channel_stride % colour.first.itemsize == 0
    return colour


cdef inline void fetch_channels(const Colour* colour, Py_ssize_t y, Py_ssize_t x, Py_ssize_t n,
                                Channels* out) noexcept nogil:
    """Fetch n pixels from (y, x), at most a STRETCH. Packed ones may be RGB or BGR."""
    cdef Py_ssize_t i, last = colour.channels - 1, size = colour.first.itemsize
    cdef Py_ssize_t step = colour.first.col_stride, apart = colour.channel_stride
    cdef const char* start = row_start(&colour.first, y) + x * step
    cdef const char* lowest = start + min(apart, 0) * last
    cdef uint8_t* planes = out.scratch + -<size_t>out.scratch % CACHE_LINE
    cdef bint packed = (apart == size or apart == -size) and not colour.first.swapped
    if packed and last == 2 and step == 3 * size and size <= 4:
        split_channels(3, size, <const uint8_t*>lowest, n, planes, STRETCH)
    elif packed and step == 4 and size == 1:
        # With fewer channels, a row's last pixel may lack the other bytes.
        split_channels(4, 1, <const uint8_t*>lowest, n - (x + n == colour.first.cols), planes,
                       STRETCH)
        for i in range(last + 1):
            planes[i * STRETCH + n - 1] = lowest[4 * (n - 1) + i]
    else:
        for i in range(last + 1):
            out.rows[i] = fetch(&colour.first, start + i * apart, n, planes + i * STRETCH)
        return
    for i in range(last + 1):
        out.rows[i] = planes + (i if apart > 0 else last - i) * STRETCH
