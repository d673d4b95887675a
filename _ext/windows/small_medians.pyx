"""The median of small windows, by a sorting network that works on many windows at once.

Each of a window's pixels has a wire, which holds that pixel for a run of neighbouring windows. An
exchange leaves the minimum of two wires on one and their maximum on the other, with no branch.
The image comes padded and contiguous, as for `ranks.pyx`.
"""
from libc.stdint cimport uint8_t, uint16_t
from libc.string cimport memcpy

from arrays.planes cimport F32, U8, U16, Plane, data_of, pixel_t, pixels_of, reserve, row_start
from arrays.sink cimport Sink, emit, sink_of

cdef enum:
    WIRE = 256  # bytes

cdef struct Network:
    const Py_ssize_t* offsets  # of each wire's pixel from the window's first
    const Py_ssize_t* pairs  # the two wires of each exchange
    Py_ssize_t area, exchanges
    char* wires


cdef inline void exchange(pixel_t* a, pixel_t* b) noexcept nogil:
    cdef pixel_t one, other
    cdef size_t x
    for x in range(WIRE // sizeof(pixel_t)):
        one, other = a[x], b[x]
        a[x] = one if one < other else other
        b[x] = one if one > other else other


cdef void find_medians(const Network* net, const pixel_t* row, Py_ssize_t n,
                       double* out) noexcept nogil:
    cdef Py_ssize_t i, x, left, count, lanes = WIRE // sizeof(pixel_t)
    cdef pixel_t* wires = <pixel_t*>net.wires
    cdef pixel_t spoilt[WIRE]  # NaN where the window holds one, and else zero
    cdef pixel_t value
    for left from 0 <= left < n by lanes:
        count = min(lanes, n - left)
        for i in range(net.area):
            if count == lanes:
                memcpy(wires + i * lanes, row + left + net.offsets[i], WIRE)
            else:
                memcpy(wires + i * lanes, row + left + net.offsets[i], count * sizeof(pixel_t))
        for x in range(lanes):
            spoilt[x] = 0
        if pixel_t is float or pixel_t is double:
            for i in range(net.area):
                for x in range(lanes):
                    value = wires[i * lanes + x]
                    spoilt[x] = value if value != value else spoilt[x]
        for i in range(net.exchanges):
            exchange(wires + net.pairs[2 * i] * lanes, wires + net.pairs[2 * i + 1] * lanes)
        for x in range(count):
            out[left + x] = wires[net.area // 2 * lanes + x] + spoilt[x]


def threshold(padded, offsets, corners, pairs, compared_rows, target, Py_ssize_t start,
              Py_ssize_t stop):
    """Threshold rows start to stop. `corners` gives the offset of each one's first window."""
    cdef list held = []
    cdef Plane image = pixels_of(padded), compared = pixels_of(compared_rows)
    cdef Sink sink = sink_of(target)
    cdef const Py_ssize_t* starts = <const Py_ssize_t*>data_of(corners)
    cdef Network net = Network(<Py_ssize_t*>data_of(offsets), <Py_ssize_t*>data_of(pairs),
                               len(offsets), len(pairs), <char*>reserve(held, len(offsets), WIRE))
    cdef Py_ssize_t y, x, n, step = min(compared.cols, <Py_ssize_t>4096)
    cdef double* out = <double*>reserve(held, step, sizeof(double))
    cdef const char* row
    with nogil:
        for y in range(start, stop):
            for x from 0 <= x < compared.cols by step:
                row, n = image.data + (starts[y] + x) * image.itemsize, min(step, compared.cols - x)
                if image.kind == U8:
                    find_medians(&net, <const uint8_t*>row, n, out)
                elif image.kind == U16:
                    find_medians(&net, <const uint16_t*>row, n, out)
                elif image.kind == F32:
                    find_medians(&net, <const float*>row, n, out)
                else:
                    find_medians(&net, <const double*>row, n, out)
                emit(&sink, y, x, out, n, &compared,
                     row_start(&compared, y) + x * compared.col_stride)
