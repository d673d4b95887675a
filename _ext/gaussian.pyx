"""The separable Gaussian, adding its terms in SciPy's order so that the bits agree."""
from libc.string cimport memcpy

from borders cimport fold
from planes cimport CHUNK, Plane, data_of, load_doubles, pixels_of, reserve, row_start
from sink cimport Sink, emit, sink_of

cdef enum:
    STRIP = 32  # columns filtered downwards together: a window's worth stays in the L1 cache
    BATCH = 48  # rows filtered before their strips are loaded anew

cdef struct Filter:
    const double* weights
    Py_ssize_t radius


cdef void weigh(const Filter* f, const double* centre, Py_ssize_t step, Py_ssize_t n,
                double* out) noexcept nogil:
    """Weigh the values `step` apart about each of n, outermost pairs first, four to a pass."""
    cdef const double* w = f.weights
    cdef const double* a = centre - f.radius * step
    cdef const double* b = centre + f.radius * step
    cdef double w0 = w[f.radius], w1, w2, w3
    cdef Py_ssize_t x, left = f.radius
    for x in range(n):
        out[x] = centre[x] * w0
    while left >= 4:
        w0, w1, w2, w3 = w[0], w[1], w[2], w[3]
        for x in range(n):
            out[x] = (out[x] + (a[x] + b[x]) * w0 + (a[x + step] + b[x - step]) * w1
                      + (a[x + 2 * step] + b[x - 2 * step]) * w2
                      + (a[x + 3 * step] + b[x - 3 * step]) * w3)
        a, b, w, left = a + 4 * step, b - 4 * step, w + 4, left - 4
    while left:
        w0 = w[0]
        for x in range(n):
            out[x] += (a[x] + b[x]) * w0
        a, b, w, left = a + step, b - step, w + 1, left - 1


cdef void filter_down(const Filter* f, const Plane* image, const char** sources, double outside,
                      Py_ssize_t count, double* strip, double* lines,
                      Py_ssize_t pitch) noexcept nogil:
    """Fill `count` of `lines` from the rows at `sources`, of which NULL is beyond the border."""
    cdef double sums[CHUNK]
    cdef Py_ssize_t left, top, i, x, n, rows
    for left from 0 <= left < image.cols by STRIP:
        n = min(image.cols - left, <Py_ssize_t>STRIP)
        for i in range(count + 2 * f.radius):
            if sources[i]:
                load_doubles(image, sources[i] + left * image.col_stride, n, strip + i * n)
            else:
                for x in range(n):
                    strip[i * n + x] = outside
        for top from 0 <= top < count by CHUNK // STRIP:
            rows = min(count - top, <Py_ssize_t>(CHUNK // STRIP))
            weigh(f, strip + (top + f.radius) * n, n, rows * n, sums)
            for i in range(rows):
                memcpy(lines + (top + i) * pitch + left, sums + i * n, n * sizeof(double))


cdef void filter_along(const Filter* f, double* line, int mode, double outside, const Sink* sink,
                       const Plane* compared, Py_ssize_t y) noexcept nogil:
    cdef double limits[CHUNK]
    cdef Py_ssize_t i, x, n, source, cols = compared.cols
    if sink.single:
        for x in range(cols):
            line[x] = <float>line[x]
    for i in range(2 * f.radius):
        x = i - f.radius if i < f.radius else cols + i - f.radius
        source = fold(x, cols, mode)
        line[x] = outside if source < 0 else line[source]
    for x from 0 <= x < cols by CHUNK:
        n = min(cols - x, <Py_ssize_t>CHUNK)
        weigh(f, line + x, 1, n, limits)
        emit(sink, y, x, limits, n, compared, row_start(compared, y) + x * compared.col_stride)


def blur(stack, down, along, int mode, double outside, compared_rows, target, Py_ssize_t start,
         Py_ssize_t stop):
    """Filter each plane of a 3-D `stack` with the weights `down`, then `along`."""
    cdef list held = []
    cdef Plane image = pixels_of(stack), compared = pixels_of(compared_rows)
    cdef Sink sink = sink_of(target)
    cdef Filter vertical = Filter(<const double*>data_of(down), len(down) // 2)
    cdef Filter horizontal = Filter(<const double*>data_of(along), len(along) // 2)
    cdef Py_ssize_t plane_stride = stack.strides[0], pitch = image.cols + 2 * horizontal.radius
    cdef Py_ssize_t batch = min(stop - start, <Py_ssize_t>BATCH, 1 + 262144 // pitch)
    cdef Py_ssize_t y, i, count, source, reach = batch + 2 * vertical.radius
    cdef const char** sources = <const char**>reserve(held, reach, sizeof(char*))
    cdef double* strip = <double*>reserve(held, reach, STRIP * sizeof(double))
    cdef double* lines = <double*>reserve(held, pitch, batch * sizeof(double)) + horizontal.radius
    with nogil:
        while start < stop:
            y = start % image.rows
            count = min(batch, stop - start, image.rows - y)
            for i in range(count + 2 * vertical.radius):
                source = fold(y + i - vertical.radius, image.rows, mode)
                sources[i] = NULL if source < 0 else (
                    row_start(&image, source) + start // image.rows * plane_stride)
            filter_down(&vertical, &image, sources, outside, count, strip, lines, pitch)
            for i in range(count):
                filter_along(&horizontal, lines + i * pitch, mode, outside, &sink, &compared,
                             start + i)
            start += count
