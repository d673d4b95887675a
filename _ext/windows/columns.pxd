# Exact window sums of integer images: running column sums, then a running sum along the row.
from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memset

from arrays.borders cimport (MIRROR, Stack, Taps, fold, reserve_taps, select_plane, split_radius,
                             window_taps)
from arrays.planes cimport CHUNK, U8, Plane, fetch, level_t, reserve, row_start
from simd.bits cimport count_bits, lowest_bit, nonzero_bits
from simd.running_sum cimport running_sum_f64, running_sum_u32
from windows.formula cimport CLASSES, MOMENTS, SELECTED, VALUES, Sums

cdef extern from "simd/column_slide.h" nogil:
    void slide_bytes(const uint8_t*, const uint8_t*, uint32_t*, uint32_t*, Py_ssize_t, const char**)

cdef enum:
    SELECTION_BLOCK = 32  # windows that `selects_enough` looks at together
    LARGEST_KEPT_PLANE = 1 << 22  # pixels, for the sums through the planes

ctypedef fused sum_t:
    uint32_t
    double  # holds whole numbers exactly, and converts faster than a 64-bit integer

cdef struct SlidingSums:  # of a window that moves down an image
    Plane image, selector
    Stack stack, selector_stack
    bint masked  # only the selector's pixels count, and the last channel says how many they are
    Sums needs
    int channels, mode
    int32_t level  # where CLASSES divide
    bint wide  # sums are doubles
    int64_t radius_y, radius_x
    Taps rows
    void* through[4]  # a volume's sums through the window's planes, if they are kept
    void* columns[4]
    void* sums[4]
    uint32_t totals[4]  # the latest window's sums
    double wide_totals[4]
    void* first_weights  # how often the first window holds each column
    Py_ssize_t first_reach
    Py_ssize_t reach  # the radius less what every window shares; the columns' padding
    Py_ssize_t* folded  # the column that each padding one repeats
    void* scratch[4]
    void* zeros
    const char* soon[2]  # rows to fetch into the cache while the columns move


cdef struct Row:  # where it starts in the image and in the selector; NULL for no row
    const char* pixels
    const char* selected


cdef inline bint keeps_plane_sums(const SlidingSums* w) noexcept:
    """Return whether to keep sums through the planes.

    They are worth their memory where the window spans many planes, and only along the planes' last
    axis.
    """
    cdef int axis, last = w.stack.axes - 1
    for axis in range(last):
        if w.stack.radius[axis]:
            return False
    return (last >= 0 and w.stack.radius[last] > 1 and w.stack.size[last] > 3
            and w.image.rows * w.image.cols <= LARGEST_KEPT_PLANE)


cdef inline int open_sums(SlidingSums* w, list held, int64_t height, int64_t width) except -1:
    """Reserve a window's scratch, once its image and options are set."""
    cdef Py_ssize_t x, margin, cols = w.image.cols, size = 8 if w.wide else 4
    cdef Taps first
    w.radius_y, w.radius_x = height // 2, width // 2
    w.rows = reserve_taps(held, w.image.rows, w.radius_y)
    w.zeros = reserve(held, cols, 2)
    w.soon[0] = w.soon[1] = <const char*>w.zeros
    first = reserve_taps(held, cols, w.radius_x)
    w.reach = <Py_ssize_t>split_radius(w.radius_x, cols, w.mode, &first)
    margin = (w.reach + 16) // 16 * 16  # keeps the columns aligned
    for x in range(w.channels):
        w.columns[x] = <char*>reserve(held, cols + 2 * margin, size) + margin * size
        w.sums[x] = reserve(held, cols, size)
        if keeps_plane_sums(w):
            w.through[x] = reserve(held, w.image.rows * cols, size)
    for x in range(4):
        w.scratch[x] = reserve(held, cols, 2)
    w.folded = <Py_ssize_t*>reserve(held, 2 * w.reach, sizeof(Py_ssize_t))
    for x in range(w.reach):
        w.folded[x] = fold(x - w.reach, cols, w.mode)
        w.folded[w.reach + x] = fold(cols + x, cols, w.mode)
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


cdef inline void slide(const SlidingSums* w, const level_t* new, const level_t* old,
                       sum_t weight) noexcept nogil:
    cdef sum_t* first = <sum_t*>w.columns[0]
    cdef sum_t* second = <sum_t*>w.columns[1]
    cdef sum_t* third = <sum_t*>w.columns[2]
    cdef Py_ssize_t x, n = w.image.cols
    cdef int32_t a, b, bright, level = w.level
    if w.needs == VALUES:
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


cdef inline void add_selected(const SlidingSums* w, const uint8_t* row, Py_ssize_t left,
                              uint64_t used, sum_t weight) noexcept nogil:
    cdef Py_ssize_t x
    cdef sum_t level
    while used:
        x = left + lowest_bit(used)
        level = row[x]
        (<sum_t*>w.columns[0])[x] += weight * level
        (<sum_t*>w.columns[1])[x] += weight
        (<sum_t*>w.columns[2])[x] += weight * level * level
        used &= used - 1


cdef inline void slide_selected(const SlidingSums* w, const uint8_t* new, const uint8_t* old,
                                const uint8_t* new_used, const uint8_t* old_used,
                                sum_t weight) noexcept nogil:
    """Slide the sums one selected pixel at a time, which is fast where few are, as with edges."""
    cdef sum_t* sums = <sum_t*>w.columns[0]
    cdef sum_t* counts = <sum_t*>w.columns[1]
    cdef sum_t* squares = <sum_t*>w.columns[2]
    cdef Py_ssize_t left, x, n = w.image.cols
    cdef uint64_t entering, leaving
    cdef int16_t a, b, step, both
    for left in range(0, n, 64):
        entering = nonzero_bits(new_used + left, n - left)
        leaving = nonzero_bits(old_used + left, n - left)
        if count_bits(entering | leaving) < 24:
            add_selected(w, new, left, entering, weight)
            add_selected(w, old, left, leaving, <sum_t>(0 - weight))
            continue
        for x in range(left, min(left + 64, n)):
            a, b = new[x] & <uint8_t>-new_used[x], old[x] & <uint8_t>-old_used[x]
            step, both = a - b, a + b
            sums[x] += weight * <sum_t>step
            counts[x] += weight * <sum_t>(<int16_t>(new_used[x] - old_used[x]))
            squares[x] += weight * <sum_t>(<int32_t>step * <int32_t>both)


cdef inline Row row_at(const SlidingSums* w, Py_ssize_t y, Py_ssize_t plane,
                       Py_ssize_t selector_plane) noexcept nogil:
    cdef Row row
    row.pixels = row.selected = NULL
    if y >= 0:
        row.pixels = row_start(&w.image, y) + plane
    if y >= 0 and w.selector.data:
        row.selected = row_start(&w.selector, y) + selector_plane
    return row


cdef inline void hide(const level_t* row, const uint8_t* used, level_t* shown, uint8_t* ones,
                      Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t x
    for x in range(n):
        ones[x] = used[x] != 0
    for x in range(n):
        shown[x] = row[x] & <level_t>-ones[x]


cdef inline Row fetched(const SlidingSums* w, Row row, void* const* scratch) noexcept nogil:
    """Return the row as native, contiguous pixels. Under a mask, the unused ones are zero."""
    cdef Py_ssize_t n = w.image.cols
    if not row.pixels:
        row.pixels = row.selected = <const char*>w.zeros
        return row
    row.pixels = <const char*>fetch(&w.image, row.pixels, n, scratch[0])
    if row.selected:
        row.selected = <const char*>fetch(&w.selector, row.selected, n, scratch[1])
    if not w.masked:
        return row
    if w.image.kind == U8:
        hide(<const uint8_t*>row.pixels, <const uint8_t*>row.selected, <uint8_t*>scratch[0],
             <uint8_t*>scratch[1], n)
    else:
        hide(<const uint16_t*>row.pixels, <const uint8_t*>row.selected, <uint16_t*>scratch[0],
             <uint8_t*>scratch[1], n)
    row.pixels, row.selected = <const char*>scratch[0], <const char*>scratch[1]
    return row


cdef inline void exchange(SlidingSums* w, Row entering, Row leaving, sum_t weight) noexcept nogil:
    """Add one row of pixels to the column sums, and remove another."""
    entering, leaving = fetched(w, entering, w.scratch), fetched(w, leaving, w.scratch + 2)
    cdef const uint8_t* new = <const uint8_t*>entering.pixels
    cdef const uint8_t* old = <const uint8_t*>leaving.pixels
    cdef const uint8_t* new_used = <const uint8_t*>entering.selected
    cdef const uint8_t* old_used = <const uint8_t*>leaving.selected
    cdef sum_t* counts = <sum_t*>w.columns[w.channels - 1]
    cdef Py_ssize_t x, n = w.image.cols
    cdef bint plain = sum_t is uint32_t and weight == 1
    if w.needs == SELECTED and plain:  # a constant, so that no multiply is compiled
        slide_selected(w, new, old, new_used, old_used, <uint32_t>1)
    elif w.needs == SELECTED:
        slide_selected(w, new, old, new_used, old_used, weight)
    elif w.image.kind != U8:
        slide(w, <const uint16_t*>new, <const uint16_t*>old, weight)
    elif plain and w.needs != CLASSES:
        slide_bytes(new, old, <uint32_t*>w.columns[0],
                    <uint32_t*>w.columns[1] if w.needs == MOMENTS else NULL, n, w.soon)
    else:
        slide(w, new, old, weight)
    if w.masked and plain:
        slide_bytes(new_used, old_used, <uint32_t*>counts, NULL, n, w.soon)
    elif w.masked:
        for x in range(n):
            counts[x] += weight * <sum_t>(<int32_t>new_used[x] - <int32_t>old_used[x])


cdef inline void exchange_rows(SlidingSums* w, Py_ssize_t new_y, Py_ssize_t old_y,
                               double times, sum_t kind) noexcept nogil:
    """Add one row of each plane to the column sums and remove another (none if -1)."""
    cdef Py_ssize_t i, x, plane, selector_plane, n = w.image.cols
    cdef sum_t weight = <sum_t>times, removed = old_y >= 0
    cdef sum_t* column
    cdef const sum_t* new
    cdef const sum_t* old
    if w.through[0]:
        for i in range(w.channels):
            column = <sum_t*>w.columns[i]
            new, old = <sum_t*>w.through[i] + new_y * n, <sum_t*>w.through[i] + max(old_y, 0) * n
            for x in range(n):
                column[x] += weight * new[x] - removed * old[x]
        return
    for i in range(w.stack.planes.count):
        plane = w.stack.planes.position[i]
        selector_plane = w.selector_stack.planes.position[i] if w.masked else 0
        exchange(w, row_at(w, new_y, plane, selector_plane), row_at(w, old_y, plane, selector_plane),
                 <sum_t>(times * w.stack.planes.weight[i]))


cdef inline Row row_beyond(const SlidingSums* w, Py_ssize_t y, Py_ssize_t planes) noexcept nogil:
    """Return row `y` of the plane that lies so many planes on from the centre one."""
    cdef int last = w.stack.axes - 1
    return row_at(w, y, w.stack.centre + planes * w.stack.stride[last],
                  w.selector_stack.centre + planes * w.selector_stack.stride[last])


cdef inline void move_through(SlidingSums* w, Py_ssize_t z, bint first, sum_t kind) noexcept nogil:
    """Move the sums through the planes to plane `z`, by lending each of their rows as columns."""
    cdef SlidingSums lent = w[0]
    cdef Py_ssize_t i, y, size = w.stack.size[w.stack.axes - 1], n = w.image.cols
    cdef int64_t radius = w.stack.radius[w.stack.axes - 1]
    lent.through[0] = NULL
    for y in range(w.image.rows):
        for i in range(w.channels):
            lent.columns[i] = <sum_t*>w.through[i] + y * n
            if first:
                memset(lent.columns[i], 0, n * sizeof(sum_t))
        if first:
            exchange_rows(&lent, y, -1, 1, kind)
        else:
            exchange(&lent, row_beyond(w, y, fold(z + radius, size, w.mode) - z),
                     row_beyond(w, y, fold(z - radius - 1, size, w.mode) - z), <sum_t>1)


cdef inline void move_to_plane(SlidingSums* w, Py_ssize_t index, bint first) noexcept nogil:
    """Move to plane number `index`, which follows the last plane unless it is the `first`."""
    cdef Py_ssize_t z
    select_plane(&w.stack, index, w.mode)
    if w.masked:
        select_plane(&w.selector_stack, index, w.mode)
    if w.through[0]:
        z = index % w.stack.size[w.stack.axes - 1]
        if w.wide:
            move_through(w, z, first or z == 0, <double>0)
        else:
            move_through(w, z, first or z == 0, <uint32_t>0)


cdef inline const uint8_t* used_in_row(const SlidingSums* w, Py_ssize_t y) noexcept nogil:
    """Return the mask at the windows' centres, which is valid until the window next moves."""
    return <const uint8_t*>fetch(&w.selector, row_start(&w.selector, y) + w.selector_stack.centre,
                                 w.image.cols, w.scratch[1])


cdef inline sum_t pad_columns(const SlidingSums* w, sum_t* column) noexcept nogil:
    """Repeat columns beyond both ends of the row; return the sum of the first window."""
    cdef const sum_t* weights = <const sum_t*>w.first_weights
    cdef const Py_ssize_t* folded = w.folded
    cdef Py_ssize_t x, n = w.image.cols, r = w.reach
    cdef sum_t total = 0
    for x in range(w.first_reach):
        total += weights[x] * column[x]
    if w.mode == MIRROR and r < n:
        for x in range(r):
            column[x - r] = column[r - x]
        for x in range(r):
            column[n + x] = column[n - 2 - x]
    else:
        for x in range(r):
            column[x - r], column[n + x] = column[folded[x]], column[folded[r + x]]
    column[-r - 1] = column[r]  # a first step of zero, so that the stores are aligned
    return total


cdef inline void sum_channel(SlidingSums* w, int i, Py_ssize_t x, Py_ssize_t n) noexcept nogil:
    """Fill `w.sums[i]` at n columns from x, which is where `w.totals[i]` has got to."""
    cdef Py_ssize_t width = 2 * w.reach + 1
    cdef const uint32_t* narrow
    cdef const double* wide
    if w.wide:
        wide = <const double*>w.columns[i] + x - w.reach - 1
        w.wide_totals[i] = running_sum_f64(wide + width, wide, <double*>w.sums[i] + x, n,
                                           w.wide_totals[i])
    else:
        narrow = <const uint32_t*>w.columns[i] + x - w.reach - 1
        w.totals[i] = running_sum_u32(narrow + width, narrow, <uint32_t*>w.sums[i] + x, n,
                                      w.totals[i])


cdef inline void sum_along(SlidingSums* w, Py_ssize_t x, Py_ssize_t n) noexcept nogil:
    cdef int i
    for i in range(w.channels):
        sum_channel(w, i, x, n)


cdef inline void skip_channel(SlidingSums* w, int i, Py_ssize_t x, Py_ssize_t to) noexcept nogil:
    """Move the 32-bit `w.totals[i]` on from column x, and fill no sums."""
    cdef const uint32_t* leaving = <const uint32_t*>w.columns[i] - w.reach - 1
    cdef Py_ssize_t at, width = 2 * w.reach + 1
    cdef uint32_t total = 0
    if width < 2 * (to - x):
        for at in range(width):
            total += leaving[to + at]
    else:
        total = w.totals[i]
        for at in range(x, to):
            total += leaving[at + width] - leaving[at]
    w.totals[i] = total


cdef inline bint selects_enough(const SlidingSums* w, Py_ssize_t left, int32_t least) noexcept nogil:
    """Return whether any of a block of 32-bit windows may have that many selected pixels."""
    cdef const int32_t* counts = <const int32_t*>w.sums[1] + left
    cdef int32_t lacking = -1
    cdef Py_ssize_t x
    if left + SELECTION_BLOCK > w.image.cols:
        return True
    for x in range(SELECTION_BLOCK):
        lacking &= counts[x] - least
    return lacking >= 0


cdef inline Py_ssize_t sum_selected(SlidingSums* w, Py_ssize_t* left, int32_t least) noexcept nogil:
    """Find the next stretch from `left` on that `selects_enough`, and fill its sums.

    Returns its length, which is at most CHUNK, and 0 at the row's end. Most of a page is far from
    any selected pixel, and needs only the counts, which the call at column 0 fills.
    """
    cdef Py_ssize_t summed = left[0], right, n = w.image.cols
    cdef int channel
    if not summed:
        sum_channel(w, 1, 0, n)
    while left[0] < n and not selects_enough(w, left[0], least):
        left[0] += SELECTION_BLOCK
    if left[0] >= n:
        return 0
    right = min(left[0] + SELECTION_BLOCK, n)
    while right < min(left[0] + CHUNK, n) and selects_enough(w, right, least):
        right = min(right + SELECTION_BLOCK, n)
    for channel in range(0, 3, 2):
        skip_channel(w, channel, summed, left[0])
        sum_channel(w, channel, left[0], right - left[0])
    return right - left[0]


cdef inline void move_as(SlidingSums* w, Py_ssize_t y, bint first, sum_t kind) noexcept nogil:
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
        if sum_t is double:
            w.wide_totals[i] = pad_columns(w, <double*>w.columns[i])
        else:
            w.totals[i] = pad_columns(w, <uint32_t*>w.columns[i])


cdef inline void move_window(SlidingSums* w, Py_ssize_t y, bint first) noexcept nogil:
    """Move the column sums to row `y`, which follows the last row unless it is the `first`."""
    if w.wide:
        move_as(w, y, first, <double>0)
    else:
        move_as(w, y, first, <uint32_t>0)
