# Exact window sums of integer images: running column sums, then a running sum along the row.
from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint16_t, uint32_t
from libc.string cimport memset

from borders cimport Stack, Taps, fold, reserve_taps, window_taps
from formulas cimport CLASSES, MOMENTS, SELECTED, SUMS
from planes cimport U8, Plane, fetch, fetch_row, level_t, reserve, row_start

cdef extern from "prefix.h" nogil:
    uint32_t running_sum_u32(const uint32_t*, const uint32_t*, uint32_t*, Py_ssize_t, uint32_t)
    double running_sum_f64(const double*, const double*, double*, Py_ssize_t, double)

ctypedef fused sum_t:
    uint32_t
    double  # holds whole numbers exactly, and converts faster than a 64-bit integer

cdef struct Window:
    Plane image, selector
    Stack stack
    int needs, channels, mode
    int32_t level  # where CLASSES divide
    bint wide  # sums are doubles
    int64_t radius_y, radius_x
    Taps rows
    void* columns[3]
    void* sums[3]
    void* first_weights  # how often the first window holds each column
    Py_ssize_t first_reach
    Py_ssize_t* entering  # the column that joins the window at each x
    Py_ssize_t* leaving
    void* scratch[4]
    void* zeros


cdef inline int open_window(Window* w, list held, int64_t height, int64_t width) except -1:
    """Reserve a window's scratch, once its image and options are set."""
    cdef Py_ssize_t x, cols = w.image.cols, size = 8 if w.wide else 4
    cdef Taps first
    w.radius_y, w.radius_x = height // 2, width // 2
    w.rows = reserve_taps(held, w.image.rows, w.radius_y)
    for x in range(w.channels):
        w.columns[x] = reserve(held, cols, size)
        w.sums[x] = reserve(held, cols, size)
    for x in range(4):
        w.scratch[x] = reserve(held, cols, 2)
    w.zeros = reserve(held, cols, 2)
    w.entering = <Py_ssize_t*>reserve(held, cols, sizeof(Py_ssize_t))
    w.leaving = <Py_ssize_t*>reserve(held, cols, sizeof(Py_ssize_t))
    for x in range(cols):
        w.entering[x] = fold(x + w.radius_x, cols, w.mode)
        w.leaving[x] = fold(x - w.radius_x - 1, cols, w.mode)
    first = reserve_taps(held, cols, w.radius_x)
    window_taps(&first, 0, w.radius_x, cols, w.mode)
    w.first_weights = reserve(held, cols, size)
    w.first_reach = 0
    for x in range(first.count):
        w.first_reach = max(w.first_reach, first.position[x] + 1)
        if w.wide:
            (<double*>w.first_weights)[first.position[x]] += first.weight[x]
        else:
            (<uint32_t*>w.first_weights)[first.position[x]] += <uint32_t>first.weight[x]
    return 0


cdef inline void slide_bytes(const Window* w, const uint8_t* new,
                             const uint8_t* old) noexcept nogil:
    """The common case, in 16-bit arithmetic."""
    cdef uint32_t* sums = <uint32_t*>w.columns[0]
    cdef uint32_t* squares = <uint32_t*>w.columns[1]
    cdef Py_ssize_t x, n = w.image.cols
    cdef int16_t step, both
    if w.needs == SUMS:
        for x in range(n):
            sums[x] += <int16_t>(new[x] - old[x])
    else:
        for x in range(n):
            step, both = new[x] - old[x], new[x] + old[x]
            sums[x] += step
            squares[x] += <int32_t>step * <int32_t>both


cdef inline void slide(const Window* w, const level_t* new, const level_t* old,
                       sum_t weight) noexcept nogil:
    cdef sum_t* first = <sum_t*>w.columns[0]
    cdef sum_t* second = <sum_t*>w.columns[1]
    cdef sum_t* third = <sum_t*>w.columns[2]
    cdef Py_ssize_t x, n = w.image.cols
    cdef int32_t a, b, bright, level = w.level
    if w.needs == SUMS:
        for x in range(n):
            first[x] += weight * <sum_t>(<int32_t>new[x] - <int32_t>old[x])
    elif w.needs == MOMENTS:
        for x in range(n):
            a, b = new[x], old[x]
            first[x] += weight * <sum_t>(a - b)
            second[x] += weight * <sum_t>(a - b) * <sum_t>(a + b)
    elif w.needs == CLASSES:
        for x in range(n):
            a, b = new[x], old[x]
            bright = (a if a > level else 0) - (b if b > level else 0)
            first[x] += weight * <sum_t>(a - b - bright)
            second[x] += weight * <sum_t>(<int32_t>(a > level) - <int32_t>(b > level))
            third[x] += weight * <sum_t>bright


cdef inline void slide_selected(const Window* w, const uint8_t* new, const uint8_t* old,
                                const uint8_t* new_used, const uint8_t* old_used,
                                sum_t weight) noexcept nogil:
    cdef sum_t* sums = <sum_t*>w.columns[0]
    cdef sum_t* counts = <sum_t*>w.columns[1]
    cdef sum_t* squares = <sum_t*>w.columns[2]
    cdef Py_ssize_t x, n = w.image.cols
    cdef int16_t a, b, step, both
    for x in range(n):
        a, b = new[x] & <uint8_t>-new_used[x], old[x] & <uint8_t>-old_used[x]
        step, both = a - b, a + b
        sums[x] += weight * <sum_t>step
        counts[x] += weight * <sum_t>(<int16_t>(new_used[x] - old_used[x]))
        squares[x] += weight * <sum_t>(<int32_t>step * <int32_t>both)


cdef inline void exchange_rows(Window* w, Py_ssize_t new_y, Py_ssize_t old_y,
                               double times, sum_t weight) noexcept nogil:
    """Add one row of each plane to the column sums and remove another (none if -1)."""
    cdef const Plane* image = &w.image
    cdef const void* new
    cdef const void* old = w.zeros
    cdef const uint8_t* used[2]
    cdef Py_ssize_t i, offset
    for i in range(w.stack.planes.count):
        offset = w.stack.planes.position[i]
        weight = <sum_t>(times * w.stack.planes.weight[i])
        new = fetch(image, row_start(image, new_y) + offset, image.cols, w.scratch[0])
        if old_y >= 0:
            old = fetch(image, row_start(image, old_y) + offset, image.cols, w.scratch[1])
        if w.needs == SELECTED:
            used[0] = <const uint8_t*>fetch_row(&w.selector, new_y, w.scratch[2])
            used[1] = <const uint8_t*>w.zeros
            if old_y >= 0:
                used[1] = <const uint8_t*>fetch_row(&w.selector, old_y, w.scratch[3])
            if sum_t is uint32_t and weight == 1:  # a constant, so that no multiply is compiled
                slide_selected(w, <const uint8_t*>new, <const uint8_t*>old, used[0], used[1],
                               <uint32_t>1)
            else:
                slide_selected(w, <const uint8_t*>new, <const uint8_t*>old, used[0], used[1], weight)
        elif image.kind != U8:
            slide(w, <const uint16_t*>new, <const uint16_t*>old, weight)
        elif sum_t is uint32_t and weight == 1 and w.needs != CLASSES:
            slide_bytes(w, <const uint8_t*>new, <const uint8_t*>old)
        else:
            slide(w, <const uint8_t*>new, <const uint8_t*>old, weight)


cdef inline void sum_along(const Window* w, const sum_t* column, sum_t* out) noexcept nogil:
    cdef const sum_t* weights = <const sum_t*>w.first_weights
    cdef const Py_ssize_t* entering = w.entering
    cdef const Py_ssize_t* leaving = w.leaving
    cdef Py_ssize_t x, n = w.image.cols
    cdef Py_ssize_t r = <Py_ssize_t>min(w.radius_x, <int64_t>n - 1)
    cdef Py_ssize_t inside = n - 2 * r - 1
    cdef sum_t total = 0
    for x in range(w.first_reach):
        total += weights[x] * column[x]
    out[0] = total
    for x in range(1, r + 1):
        total += column[entering[x]] - column[leaving[x]]
        out[x] = total
    if inside > 0:
        if sum_t is double:
            total = running_sum_f64(column + 2 * r + 1, column, out + r + 1, inside, total)
        else:
            total = running_sum_u32(column + 2 * r + 1, column, out + r + 1, inside, total)
    for x in range(max(r + 1, n - r), n):
        total += column[entering[x]] - column[leaving[x]]
        out[x] = total


cdef inline void move_as(Window* w, Py_ssize_t y, bint first, sum_t kind) noexcept nogil:
    cdef Py_ssize_t i, rows = w.image.rows
    if first:
        for i in range(w.channels):
            memset(w.columns[i], 0, w.image.cols * sizeof(sum_t))
        window_taps(&w.rows, y, w.radius_y, rows, w.mode)
        for i in range(w.rows.count):
            exchange_rows(w, w.rows.position[i], -1, w.rows.weight[i], kind)
    else:
        exchange_rows(w, fold(y + w.radius_y, rows, w.mode),
                      fold(y - w.radius_y - 1, rows, w.mode), 1, kind)
    for i in range(w.channels):
        sum_along(w, <const sum_t*>w.columns[i], <sum_t*>w.sums[i])


cdef inline void move_window(Window* w, Py_ssize_t y, bint first) noexcept nogil:
    """Fill `w.sums` for row `y`, which follows the last row unless it is the `first`."""
    if w.wide:
        move_as(w, y, first, <double>0)
    else:
        move_as(w, y, first, <uint32_t>0)
