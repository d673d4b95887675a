# Where a row of thresholds goes: into a surface, or compared with the pixels into a mask.
# Both come from the same doubles, which is why `binarize` equals `image > threshold`.
from libc.stdint cimport int32_t, uint8_t

from arrays.planes cimport BOOL, CHUNK, F32, F64, U8, Plane, load_doubles, plane_of

cdef extern from "simd/mask_bytes.h" nogil:
    enum: UNSURE
    bint pack_signs(const int32_t*, uint8_t*, Py_ssize_t, uint8_t)
    void compare_bytes(const uint8_t*, const double*, double, uint8_t, uint8_t*, Py_ssize_t)

cdef struct Sink:
    Plane out  # two axes, rows contiguous
    bint single  # thresholds are rounded to float32
    uint8_t invert
    double offset
    uint8_t high  # the byte that `paint` writes for True


cdef inline Sink sink_of(object target) except *:
    cdef Sink sink
    sink.out = plane_of(target[0])
    sink.single, sink.invert, sink.offset, sink.high = target[1], target[2], target[3], target[5]
    if not sink.out.direct:
        raise ValueError("kernels write to contiguous rows")
    return sink


cdef inline void paint(const Sink* sink, Py_ssize_t y, Py_ssize_t x0, Py_ssize_t n) noexcept nogil:
    """Turn n decisions at (y, x0) into OpenCV's bytes, if those are wanted."""
    cdef uint8_t* out = <uint8_t*>sink.out.data + y * sink.out.row_stride + x0
    cdef uint8_t high = sink.high
    cdef Py_ssize_t x
    for x in range(0 if high == 1 else n):
        out[x] = <uint8_t>-out[x] & high


cdef inline void emit(const Sink* sink, Py_ssize_t y, Py_ssize_t x0, const double* limit,
                      Py_ssize_t n, const Plane* image, const char* pixels) noexcept nogil:
    """Store `n` thresholds at (y, x0); `pixels` is where `image` holds that position."""
    cdef char* out = sink.out.data + y * sink.out.row_stride + x0 * sink.out.itemsize
    cdef double offset = sink.offset
    cdef float offset32 = <float>sink.offset
    cdef uint8_t invert = sink.invert
    cdef double value[CHUNK]
    cdef Py_ssize_t x, count
    if sink.out.kind == F64:
        for x in range(n):
            (<double*>out)[x] = limit[x] - offset
    elif sink.out.kind == F32:
        for x in range(n):
            (<float*>out)[x] = <float>limit[x] - offset32
    elif sink.out.kind != BOOL:
        for x in range(n):
            (<uint8_t*>out)[x] = <uint8_t><int32_t>(limit[x] + 0.5)
    else:
        while n > 0:
            count = min(n, <Py_ssize_t>CHUNK)
            if image.kind == U8 and image.direct and not sink.single:
                compare_bytes(<const uint8_t*>pixels, limit, offset, invert, <uint8_t*>out, count)
            elif sink.single:
                load_doubles(image, pixels, count, value)
                for x in range(count):
                    out[x] = (<float>value[x] > <float>limit[x] - offset32) ^ invert
            else:
                load_doubles(image, pixels, count, value)
                for x in range(count):
                    out[x] = (value[x] > limit[x] - offset) ^ invert
            pixels += count * image.col_stride
            limit += count
            out += count
            n -= count
