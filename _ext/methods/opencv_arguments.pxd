# Whether the arguments of one of OpenCV's functions are plainly sound. Anything else is left to the
# checks in Python, which take longer than OpenCV's whole call on a small image.
from libc.stdint cimport uintptr_t

from arrays.planes cimport Plane, is_plain


cdef inline bint is_number(value) except -1:
    return type(value) is int or (type(value) is float and <double>value == <double>value)


cdef inline bint is_int_in(value, least, most) except -1:
    return type(value) is int and least <= value <= most


cdef inline bint are_workers(workers) except -1:
    return workers is None or (type(workers) is int and workers > 0)


cdef inline bint takes_result(dst, Plane* result, const Plane* pixels, bint in_place) except -1:
    """Return whether an array can hold the result for a plain plane of `pixels`."""
    if not (is_plain(dst, result, True) and result.kind == pixels.kind
            and result.rows == pixels.rows and result.cols == pixels.cols):
        return False
    cdef uintptr_t a = <uintptr_t>pixels.data, b = <uintptr_t>result.data
    if a == b:
        return in_place and result.row_stride == pixels.row_stride
    return a + pixels.rows * pixels.row_stride <= b or b + result.rows * result.row_stride <= a
