# How kernels see arrays: any strides, alignment or byte order, a row at a time.
from cpython.buffer cimport PyBUF_RECORDS_RO, PyBuffer_Release, PyObject_GetBuffer
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from cpython.pycapsule cimport PyCapsule_GetPointer, PyCapsule_New
from cpython.pyport cimport PY_SSIZE_T_MAX
from libc.stdint cimport (int8_t, int16_t, int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t,
                          uintptr_t)
from libc.string cimport memcpy, memset

cdef extern from "arrays/alignment.h":
    enum: SCRATCH_ALIGNMENT
    enum: PY_LITTLE_ENDIAN

cdef extern from "simd/vector.h" nogil:
    void prefetch(const void*, Py_ssize_t)

ctypedef fused pixel_t:
    uint8_t
    uint16_t
    float
    double

ctypedef fused sample_t:  # for kernels that also read int16 in place
    uint8_t
    uint16_t
    int16_t
    float
    double

ctypedef fused level_t:
    uint8_t
    uint16_t

ctypedef fused signed_t:
    int8_t
    int16_t
    int32_t
    int64_t

ctypedef fused item_t:  # any type's bits
    uint8_t
    uint16_t
    uint32_t
    uint64_t

ctypedef fused real_t:
    float
    double

cdef enum:
    U8, U16, F32, F64, BOOL, SIGNED, OTHER

cdef enum:
    CHUNK = 512  # pixels worked on at once, so that their doubles stay in the L1 cache

cdef struct Plane:  # the last two axes of an array
    char* data
    Py_ssize_t rows, cols, row_stride, col_stride, itemsize
    int kind
    bint swapped
    bint direct  # rows can be read in place


cdef inline Plane plane_in(const Py_buffer* view) noexcept:
    cdef Plane plane
    cdef const char* code
    cdef Py_ssize_t misfit
    cdef int axis, last
    last = view.ndim - 1
    plane.data = <char*>view.buf
    plane.itemsize = view.itemsize
    plane.cols = view.shape[last] if last >= 0 else 1
    plane.col_stride = view.strides[last] if plane.cols > 1 else view.itemsize
    plane.rows = view.shape[last - 1] if last >= 1 else 1
    plane.row_stride = view.strides[last - 1] if last >= 1 else 0
    code = view.format
    plane.swapped = code[0] == (c">" if PY_LITTLE_ENDIAN else c"<")
    if code[1]:
        code += 1
    plane.kind = (U8 if code[0] == c"B" else U16 if code[0] == c"H" else
                  F32 if code[0] == c"f" else F64 if code[0] == c"d" else
                  BOOL if code[0] == c"?" else SIGNED if code[0] in b"bhilq" else OTHER)
    misfit = <Py_ssize_t>view.buf
    for axis in range(view.ndim):
        misfit |= view.strides[axis]
    plane.direct = (plane.col_stride == plane.itemsize and not plane.swapped
                    and not misfit & (plane.itemsize - 1))
    return plane


cdef inline Plane plane_of(object array) except *:
    """Describe a 2-D array, which the caller keeps alive for as long as it uses the plane."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_RECORDS_RO)
    cdef Plane plane = plane_in(&view)
    PyBuffer_Release(&view)
    return plane


cdef inline bint is_plain(object array, Plane* plane, bint written) except -1:
    """Return whether an unchecked array is a plane of a kernel's type, or int16, by rows.

    Unless it is to be `written`, there may be gaps between them, as in a crop.
    """
    cdef Py_buffer view
    try:
        PyObject_GetBuffer(array, &view, PyBUF_RECORDS_RO)
    except ValueError:  # as for dates
        return False
    cdef bint plain = (view.ndim == 2 and view.len and view.format[0] in b"BHhfd"
                       and not (written and view.readonly))
    if plain:
        plane[0] = plane_in(&view)
    PyBuffer_Release(&view)
    if not (plain and plane.direct):
        return False
    cdef Py_ssize_t gap = plane.row_stride - plane.cols * plane.itemsize
    return gap == 0 or (gap > 0 and not written)


cdef inline Plane pixels_of(object array) except *:
    cdef Plane plane = plane_of(array)
    if plane.kind > F64:
        raise TypeError("kernels read uint8, uint16, float32 or float64")
    return plane


cdef inline void* data_of(object array) except? NULL:
    cdef Plane plane = plane_of(array)
    if not plane.direct:
        raise ValueError("kernels need their tables contiguous, aligned and in native byte order")
    return plane.data


cdef inline void release_memory(object capsule) noexcept:
    PyMem_Free(PyCapsule_GetPointer(capsule, NULL))


cdef inline void* reserve_dirty(list held, Py_ssize_t count, Py_ssize_t size) except NULL:
    """Allocate uninitialised scratch that lives as long as `held`, or raise MemoryError."""
    if size and count > (PY_SSIZE_T_MAX - SCRATCH_ALIGNMENT) // size:
        raise MemoryError("the scratch space for this window is too large")
    cdef void* start = PyMem_Malloc(count * size + SCRATCH_ALIGNMENT - 1)
    if not start:
        raise MemoryError
    try:
        owner = PyCapsule_New(start, NULL, release_memory)
    except MemoryError:
        PyMem_Free(start)
        raise
    held.append(owner)
    return <char*>start + -<uintptr_t>start % SCRATCH_ALIGNMENT


cdef inline void* reserve(list held, Py_ssize_t count, Py_ssize_t size) except NULL:
    """Allocate zeroed scratch that lives as long as `held`."""
    cdef void* start = reserve_dirty(held, count, size)
    return memset(start, 0, count * size)


cdef inline char* row_start(const Plane* plane, Py_ssize_t y) noexcept nogil:
    return plane.data + y * plane.row_stride


cdef inline uint8_t* bytes_at(const Plane* plane, Py_ssize_t y) noexcept nogil:
    """Return row `y`, or the nearest row if that lies beyond the plane."""
    return <uint8_t*>row_start(plane, min(max(y, 0), plane.rows - 1))


cdef inline void gather_every(const char* start, Py_ssize_t step, item_t* out,
                              Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t x
    cdef item_t item
    for x in range(n):
        memcpy(&item, start + x * step, sizeof(item_t))
        out[x] = item


cdef inline item_t byte_swapped(item_t item) noexcept nogil:
    if item_t is uint64_t:
        return <uint64_t>byte_swapped(<uint32_t>item) << 32 | byte_swapped(<uint32_t>(item >> 32))
    elif item_t is uint32_t:
        return item << 24 | item << 8 & 0xFF0000U | item >> 8 & 0xFF00U | item >> 24
    else:
        return <item_t>(item << 8 | item >> 8)


cdef inline void gather(const char* start, Py_ssize_t step, bint swapped, item_t* out,
                        Py_ssize_t n) noexcept nogil:
    """Copy strided pixels.

    The steps of a mirrored row and of a channel are constants, to vectorise.
    """
    cdef Py_ssize_t x, size = sizeof(item_t)
    if step == size:
        memcpy(out, start, n * size)
    elif step == -size:
        gather_every(start, -size, out, n)
    elif step == 2 * size:
        gather_every(start, 2 * size, out, n)
    elif step == 3 * size:
        gather_every(start, 3 * size, out, n)
    elif size == 1 and step == 4:
        gather_every(start, 4, out, n)
    else:
        gather_every(start, step, out, n)
    for x in range(n if swapped and size > 1 else 0):
        out[x] = byte_swapped(out[x])


cdef inline void copy_native(const Plane* plane, const char* start, Py_ssize_t n,
                             void* out) noexcept nogil:
    """Write `n` pixels from `start`, contiguous and in the machine's byte order."""
    if plane.itemsize == 1:
        gather(start, plane.col_stride, False, <uint8_t*>out, n)
    elif plane.itemsize == 2:
        gather(start, plane.col_stride, plane.swapped, <uint16_t*>out, n)
    elif plane.itemsize == 4:
        gather(start, plane.col_stride, plane.swapped, <uint32_t*>out, n)
    else:
        gather(start, plane.col_stride, plane.swapped, <uint64_t*>out, n)


cdef inline const void* fetch(const Plane* plane, const char* start, Py_ssize_t n,
                              void* scratch) noexcept nogil:
    """Return `n` native pixels from `start`: in place if possible, or else in `scratch`."""
    if plane.direct:
        return start
    copy_native(plane, start, n, scratch)
    return scratch


cdef inline const void* fetch_row(const Plane* plane, Py_ssize_t y, void* scratch) noexcept nogil:
    return fetch(plane, row_start(plane, y), plane.cols, scratch)


cdef inline void widen(const pixel_t* row, real_t* out, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t x
    for x in range(n):
        if pixel_t is float or pixel_t is double:
            out[x] = <real_t>row[x]
        else:
            out[x] = <real_t><int32_t>row[x]


cdef inline void load_doubles(const Plane* plane, const char* start, Py_ssize_t n,
                              double* out) noexcept nogil:
    cdef double scratch[CHUNK]
    cdef Py_ssize_t count, x = 0
    cdef const void* row
    while x < n:
        count = n if plane.direct else min(n - x, <Py_ssize_t>CHUNK)
        row = fetch(plane, start + x * plane.col_stride, count, scratch)
        if plane.kind == U8:
            widen(<const uint8_t*>row, out + x, count)
        elif plane.kind == U16:
            widen(<const uint16_t*>row, out + x, count)
        elif plane.kind == F32:
            widen(<const float*>row, out + x, count)
        else:
            widen(<const double*>row, out + x, count)
        x += count


cdef inline void spoil_infinities(double* row, Py_ssize_t n) noexcept nogil:
    """Turn infinities to NaN, so that one rule covers all missing values."""
    cdef Py_ssize_t x
    for x in range(n):
        row[x] += row[x] - row[x]
