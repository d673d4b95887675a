# Which pixels a window holds when it reaches past the image, however far.
from libc.stdint cimport int64_t

from arrays.planes cimport reserve

cdef enum:  # in the order of thresholding._core.borders.MODES
    MIRROR, REFLECT, NEAREST, WRAP, CONSTANT

cdef enum:
    MAX_AXES = 64

cdef struct Taps:  # positions, each counted `weight` times; position -1 is outside
    Py_ssize_t count
    Py_ssize_t* position
    double* weight

cdef struct Stack:  # the axes before the last two
    int axes
    Py_ssize_t size[MAX_AXES]
    Py_ssize_t stride[MAX_AXES]
    int64_t radius[MAX_AXES]
    Taps axis
    Taps planes  # byte offsets of the planes inside the window
    double outside  # weight of the planes beyond a constant border
    Py_ssize_t centre  # byte offset of the plane being thresholded


cdef inline int64_t period_of(int64_t size, int mode) noexcept nogil:
    return max(2 * size - 2, 1) if mode == MIRROR else 2 * size if mode == REFLECT else size


cdef inline Py_ssize_t fold(int64_t at, int64_t size, int mode) noexcept nogil:
    cdef int64_t period = period_of(size, mode)
    if 0 <= at < size:
        return <Py_ssize_t>at
    if mode == CONSTANT:
        return -1
    if mode == NEAREST:
        return 0 if at < 0 else <Py_ssize_t>size - 1
    if not -period < at < period:  # seldom, and a division is slow
        at %= period
    if at < 0:
        at += period
    return <Py_ssize_t>(at if at < size else period - at - (mode == REFLECT))


cdef inline Taps reserve_taps(list held, Py_ssize_t size, int64_t radius) except *:
    cdef Taps taps
    taps.count = <Py_ssize_t>min(2 * radius + 1, 2 * <int64_t>size + 1)
    taps.weight = <double*>reserve(held, taps.count, sizeof(double) + sizeof(Py_ssize_t))
    taps.position = <Py_ssize_t*>(taps.weight + taps.count)
    return taps


cdef inline int64_t split_radius(int64_t radius, Py_ssize_t size, int mode,
                                 Taps* rest) noexcept nogil:
    """Shorten a radius that is larger than the image. `rest` gets what each window then lacks."""
    cdef int64_t period = period_of(size, mode)
    cdef Py_ssize_t i
    rest.count = 0
    if radius <= size:
        return radius
    if mode == NEAREST or mode == CONSTANT:
        rest.count = 2
        rest.position[0], rest.position[1] = fold(-1, size, mode), fold(size, size, mode)
        rest.weight[0] = rest.weight[1] = <double>(radius - size)
        return size
    if radius >= period:
        rest.count = <Py_ssize_t>period
        for i in range(rest.count):
            rest.position[i] = fold(i, size, mode)
            rest.weight[i] = <double>(2 * (radius // period))
    return radius % period


cdef inline void window_taps(Taps* taps, Py_ssize_t centre, int64_t radius, Py_ssize_t size,
                             int mode) noexcept nogil:
    """List a window: in order when it is short, else as a weight for each position."""
    cdef int64_t at, reach, period = period_of(size, mode)
    cdef double* tally = taps.weight + 1
    cdef Py_ssize_t i
    if radius < size:
        taps.count = <Py_ssize_t>(2 * radius + 1)
        for i in range(taps.count):
            taps.position[i] = fold(centre - radius + i, size, mode)
            taps.weight[i] = 1
        return
    for i in range(-1, size):
        tally[i] = 0
    if mode == NEAREST or mode == CONSTANT:
        reach = size
        tally[fold(-1, size, mode)] += <double>(radius - size)
        tally[fold(size, size, mode)] += <double>(radius - size)
    else:
        reach = radius % period
        for at in range(period):
            tally[fold(at, size, mode)] += <double>(2 * (radius // period))
    for at in range(centre - reach, centre + reach + 1):
        tally[fold(at, size, mode)] += 1
    taps.count = 0
    for i in range(-1, size):
        if tally[i]:
            taps.position[taps.count] = i
            taps.weight[taps.count] = tally[i]
            taps.count += 1


cdef inline int open_stack(Stack* stack, list held, object image, tuple window) except -1:
    cdef Py_ssize_t widest = 1, planes = 1
    cdef int axis
    stack.axes = len(window) - 2
    for axis in range(stack.axes):
        stack.size[axis] = image.shape[axis]
        stack.stride[axis] = image.strides[axis]
        stack.radius[axis] = window[axis] // 2
        widest = max(widest, stack.size[axis])
        planes *= <Py_ssize_t>min(2 * stack.radius[axis] + 1, 2 * <int64_t>stack.size[axis])
    if stack.axes:
        stack.axis = reserve_taps(held, widest, widest)
    stack.planes = reserve_taps(held, planes, planes // 2)
    return 0


cdef inline void select_plane(Stack* stack, Py_ssize_t index, int mode) noexcept nogil:
    """List the planes that the window of plane number `index` reaches."""
    cdef Taps* planes = &stack.planes
    cdef Taps* taps = &stack.axis
    cdef Py_ssize_t i, j, at, inside
    cdef double total = 1
    cdef int axis
    planes.count, planes.position[0], planes.weight[0] = 1, 0, 1
    stack.centre = 0
    for axis in range(stack.axes - 1, -1, -1):
        at = index % stack.size[axis]
        index //= stack.size[axis]
        stack.centre += at * stack.stride[axis]
        total *= <double>(2 * stack.radius[axis] + 1)
        window_taps(taps, at, stack.radius[axis], stack.size[axis], mode)
        inside = 0
        for j in range(taps.count):
            if taps.position[j] >= 0:
                taps.position[inside], taps.weight[inside] = taps.position[j], taps.weight[j]
                inside += 1
        for j in range(inside - 1, -1, -1):  # downwards: the list grows in place
            for i in range(planes.count):
                at = j * planes.count + i
                planes.position[at] = planes.position[i] + taps.position[j] * stack.stride[axis]
                planes.weight[at] = planes.weight[i] * taps.weight[j]
        planes.count *= inside
    for i in range(planes.count):
        total -= planes.weight[i]
    stack.outside = total if mode == CONSTANT else 0
