"""The separable Gaussian, adding its terms in SciPy's order so that the bits agree."""
from libc.stdint cimport int32_t, uint8_t, uint16_t

from borders cimport fold
from planes cimport (CHUNK, F32, U8, U16, Plane, data_of, fetch, pixel_t, pixels_of, plane_of,
                     reserve, row_start)
from sink cimport Sink, emit, sink_of


cdef inline double pair(pixel_t a, pixel_t b) noexcept nogil:
    if pixel_t is float or pixel_t is double:
        return <double>a + <double>b
    else:
        return <int32_t>a + <int32_t>b


cdef void weigh(const pixel_t* centre, const void** rows, const double* weights,
                Py_ssize_t radius, Py_ssize_t x0, Py_ssize_t n, double* out) noexcept nogil:
    """Weigh the 2 * radius + 1 `rows`, outermost pairs first, four pairs to a pass."""
    cdef const pixel_t* a[4]
    cdef const pixel_t* b[4]
    cdef double w0 = weights[radius], w1, w2, w3
    cdef Py_ssize_t x, j, i = 0
    for x in range(n):
        out[x] = centre[x0 + x] * w0
    while i < radius:
        for j in range(min(radius - i, 4)):
            a[j] = <const pixel_t*>rows[i + j] + x0
            b[j] = <const pixel_t*>rows[2 * radius - i - j] + x0
        w0 = weights[i]
        if radius - i >= 4:
            w1, w2, w3 = weights[i + 1], weights[i + 2], weights[i + 3]
            for x in range(n):
                out[x] = (out[x] + pair(a[0][x], b[0][x]) * w0 + pair(a[1][x], b[1][x]) * w1
                          + pair(a[2][x], b[2][x]) * w2 + pair(a[3][x], b[3][x]) * w3)
            i += 4
        else:
            for x in range(n):
                out[x] += pair(a[0][x], b[0][x]) * w0
            i += 1


cdef void weigh_any(int kind, const void** rows, const double* weights, Py_ssize_t radius,
                    Py_ssize_t x, Py_ssize_t n, double* out) noexcept nogil:
    if kind == U8:
        weigh(<const uint8_t*>rows[radius], rows, weights, radius, x, n, out)
    elif kind == U16:
        weigh(<const uint16_t*>rows[radius], rows, weights, radius, x, n, out)
    elif kind == F32:
        weigh(<const float*>rows[radius], rows, weights, radius, x, n, out)
    else:
        weigh(<const double*>rows[radius], rows, weights, radius, x, n, out)


def blur(stack, down, along, int mode, double outside, outside_row, compared_rows, target,
         Py_ssize_t start, Py_ssize_t stop):
    """Filter each plane of a 3-D `stack` with the weights `down`, then `along`.

    `outside_row` stands for the rows beyond a constant border, in the stack's type.
    """
    cdef list held = []
    cdef Plane image = pixels_of(stack), compared = pixels_of(compared_rows)
    cdef Sink sink = sink_of(target)
    cdef const double* weights_y = <const double*>data_of(down)
    cdef const double* weights_x = <const double*>data_of(along)
    cdef const void* border = data_of(outside_row)
    cdef Py_ssize_t height = plane_of(down).cols, width = plane_of(along).cols
    cdef Py_ssize_t plane_stride = stack.strides[0], cols = image.cols, reach = width // 2
    cdef Py_ssize_t row_bytes = 0 if image.direct else cols * image.itemsize
    cdef char* ring = <char*>reserve(held, height, row_bytes)
    cdef const void** rows = <const void**>reserve(held, height, sizeof(void*))
    cdef const void** shifts = <const void**>reserve(held, width, sizeof(void*))
    cdef double* line = <double*>reserve(held, cols + width - 1, sizeof(double)) + reach
    cdef double limits[CHUNK]
    cdef Py_ssize_t at, y, x, i, n, source
    with nogil:
        for i in range(width):
            shifts[i] = line - reach + i
        for at in range(start, stop):
            y = at % image.rows
            for i in range(height):
                if i < height - 1 and at > start and y > 0:
                    rows[i] = rows[i + 1]
                    continue
                source = fold(y + i - height // 2, image.rows, mode)
                rows[i] = border if source < 0 else fetch(
                    &image, row_start(&image, source) + at // image.rows * plane_stride, cols,
                    ring + (y + i) % height * row_bytes)
            for x from 0 <= x < cols by CHUNK:
                n = min(cols - x, <Py_ssize_t>CHUNK)
                weigh_any(image.kind, rows, weights_y, height // 2, x, n, line + x)
            if sink.single:
                for x in range(cols):
                    line[x] = <float>line[x]
            for i in range(2 * reach):
                x = i - reach if i < reach else cols + i - reach
                source = fold(x, cols, mode)
                line[x] = outside if source < 0 else line[source]
            for x from 0 <= x < cols by CHUNK:
                n = min(cols - x, <Py_ssize_t>CHUNK)
                weigh(<const double*>line, shifts, weights_x, reach, x, n, limits)
                emit(&sink, at, x, limits, n, &compared,
                     row_start(&compared, at) + x * compared.col_stride)
