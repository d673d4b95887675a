"""Copies a plane whose columns are contiguous into rows, a tile at a time."""
from libc.stdint cimport uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy

from arrays.planes cimport PY_LITTLE_ENDIAN, Plane, item_t, plane_of, prefetch, row_start

cdef enum:
    TILE = 64  # pixels along each side: whole cache lines, both as read and as written
    STRIP = 256  # rows done together, so that each column is read for some lines on end


cdef inline void swap_fields(uint64_t* a, uint64_t* b, int shift, uint64_t field) noexcept nogil:
    """In eight pairs of words, exchange the upper fields of `a` with the lower fields of `b`."""
    cdef uint64_t change
    cdef int i
    for i in range(8):
        change = ((a[i] >> shift) ^ b[i]) & field
        a[i], b[i] = a[i] ^ change << shift, b[i] ^ change


cdef inline void transpose_bytes(const char* columns, Py_ssize_t step, char* rows,
                                 Py_ssize_t pitch) noexcept nogil:
    """Transpose a whole tile. Eight words hold 8x8 bytes, which three rounds of swaps transpose."""
    cdef uint64_t words[8][8]
    cdef uint64_t tile[TILE][8]
    cdef int group, i, j
    for group in range(8):
        for i in range(8):
            prefetch(columns + (8 * group + i) * step, TILE * step)
            memcpy(words[i], columns + (8 * group + i) * step, TILE)
        for i in range(4):
            swap_fields(words[i], words[i + 4], 32, 0x00000000FFFFFFFFULL)
        for i in range(4):
            swap_fields(words[i + (i & 2)], words[i + (i & 2) + 2], 16, 0x0000FFFF0000FFFFULL)
        for i in range(4):
            swap_fields(words[2 * i], words[2 * i + 1], 8, 0x00FF00FF00FF00FFULL)
        for i in range(8):
            for j in range(8):
                tile[8 * j + i][group] = words[i][j]
    for i in range(TILE):
        memcpy(rows + i * pitch, tile[i], TILE)


cdef inline void turn_items(const Plane* image, const char* corner, item_t* rows, Py_ssize_t pitch,
                            Py_ssize_t height, Py_ssize_t width) noexcept nogil:
    cdef Py_ssize_t y, x, down = image.row_stride, across = image.col_stride
    cdef Py_ssize_t cols = pitch // <Py_ssize_t>sizeof(item_t)
    for y in range(height):
        for x in range(width):
            memcpy(rows + y * cols + x, corner + y * down + x * across, sizeof(item_t))


cdef void turn_tile(const Plane* image, const Plane* out, Py_ssize_t y, Py_ssize_t x,
                    Py_ssize_t stop) noexcept nogil:
    cdef Py_ssize_t height = min(stop - y, <Py_ssize_t>TILE), size = image.itemsize
    cdef Py_ssize_t width = min(image.cols - x, <Py_ssize_t>TILE)
    cdef const char* corner = row_start(image, y) + x * image.col_stride
    cdef char* rows = row_start(out, y) + x * size
    if size == 1 and image.row_stride == 1 and height == width == TILE and PY_LITTLE_ENDIAN:
        transpose_bytes(corner, image.col_stride, rows, out.row_stride)
    elif size == 1:
        turn_items(image, corner, <uint8_t*>rows, out.row_stride, height, width)
    elif size == 2:
        turn_items(image, corner, <uint16_t*>rows, out.row_stride, height, width)
    elif size == 4:
        turn_items(image, corner, <uint32_t*>rows, out.row_stride, height, width)
    else:
        turn_items(image, corner, <uint64_t*>rows, out.row_stride, height, width)


def copy(image, out, Py_ssize_t start, Py_ssize_t stop):
    """Copy rows start to stop to `out`, which has the same type and contiguous rows."""
    cdef Plane pixels = plane_of(image), rows = plane_of(out)
    cdef Py_ssize_t top, y, x
    with nogil:
        for top from start <= top < stop by STRIP:
            for x from 0 <= x < pixels.cols by TILE:
                for y from top <= y < min(top + STRIP, stop) by TILE:
                    # A last tile overlaps the one before, to be whole.
                    turn_tile(&pixels, &rows, max(min(y, stop - TILE), start),
                              max(min(x, pixels.cols - TILE), 0), stop)
