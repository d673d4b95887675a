"""The summed-window engine for float images, and for windows too large for exact sums.

Each row is summed along its length by the tree of tree.pxd. The same tree then runs down the
columns as a pipeline: each of its stages keeps the last few rows of its sums, to join with the next.
Running sums settle most of a plane's mask (float_screen.pxd), or of its float32 thresholds
(float_rounding.pxd), and only the doubtful places reach the tree.
"""
from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.string cimport memset

from arrays.borders cimport (CONSTANT, MIRROR, REFLECT, Stack, Taps, fold, open_stack,
                             reserve_taps, select_plane, split_radius)
from arrays.planes cimport (BOOL, F32, F64, U8, Plane, load_doubles, pixels_of, plane_of, prefetch,
                            reserve, reserve_dirty, row_start, spoil_infinities)
from arrays.sink cimport Sink, emit, sink_of
from simd.divide cimport is_short_divisor
from windows.float_rounding cimport can_round, round_rows
from windows.float_screen cimport BLOCK, Screen, close_batch, open_batch, open_screen, screen_rows
from windows.formula cimport (CLASSES, MOMENTS, VALUES, Formula, WindowBatch, area_of, channels_of,
                              formula_of)
from windows.moments cimport keep_flat, rounded_means, rounded_moments
from windows.tree cimport Layout, merge, merge_three, sum_runs, top_bit

cdef enum:
    TILE = 384  # columns worked on together, so that a window's rows stay in cache; whole BLOCKs
    SMALL = 2560  # pixels of a plane with its border, up to which it is summed as one line

cdef struct Engine:
    Plane image, mask
    Stack stack, mask_stack
    const Formula* f
    double area
    bint short_area  # `divided` can take it, and any sum of these pixels
    Layout layout
    int mode
    double outside  # the value beyond a constant border
    double depth  # pixels in the window's column through the planes
    double row_count  # pixels in its row through the planes
    Py_ssize_t radius_y, radius_x, tile
    bint small
    Taps rest_y, rest_x  # what every window holds beyond those radii, if it passes the whole image
    double* line
    double* one
    double* other
    double* loaded
    double* centre
    double* rest
    double* single
    double* part
    double* greatest  # if this is wanted of the thresholds, they are not written
    double** lines  # the delay lines of every vertical stage, then two spares


cdef inline void load_finite(const Plane* image, const char* start, Py_ssize_t n,
                             double* out) noexcept nogil:
    """Infinities become NaN. The usual layouts take one pass."""
    cdef Py_ssize_t x
    cdef double value
    if image.direct and image.kind == F32:
        for x in range(n):
            value = (<const float*>start)[x]
            out[x] = value + (value - value)
    elif image.direct and image.kind == F64:
        for x in range(n):
            value = (<const double*>start)[x]
            out[x] = value + (value - value)
    else:
        load_doubles(image, start, n, out)
        spoil_infinities(out, n)


cdef void load_span(const Engine* e, const Plane* image, const char* row, Py_ssize_t x0,
                    Py_ssize_t n, double* out) noexcept nogil:
    """Columns x0 to x0 + n of the image or its mask, which may pass the borders."""
    cdef Py_ssize_t i, x, at, cols = image.cols
    cdef Py_ssize_t first = max(x0, 0), last = max(min(x0 + n, cols), first)
    cdef Py_ssize_t before = min(first - x0, n), inside = last - first
    cdef int mode = e.mode
    load_finite(image, row + first * image.col_stride, inside, out + before)
    if image.direct and e.tile < cols:  # a tile's rows lie too far apart for the CPU to foresee
        for x from first * image.itemsize <= x < last * image.itemsize by 64:
            prefetch(row + x, 2 * image.row_stride)
    cdef Py_ssize_t skip = mode == MIRROR, after = n - before - inside
    if mode <= REFLECT and max(before, after) < inside:  # as it usually is
        for i in range(before):
            out[before - 1 - i] = out[before + skip + i]
        for i in range(after):
            out[n - after + i] = out[n - after - 1 - skip - i]
        return
    for i in range(n - inside):
        x = i if i < before else i + inside
        at = fold(x0 + x, cols, mode)
        if first <= at < last:
            out[x] = out[at - x0]
        elif at < 0:
            out[x] = e.outside if image == &e.image else 1.0
        else:
            load_finite(image, row + at * image.col_stride, 1, out + x)


cdef void add_used(const Engine* e, double weight, Py_ssize_t n, double* line) noexcept nogil:
    """Add the values in `e.loaded` to the channels of `line`, wherever `e.centre` is not zero."""
    cdef double* part = e.part
    cdef double value, count, bright, level = e.f.split_level, squared = not e.layout.centred
    cdef Py_ssize_t x, pitch = e.layout.pitch, last = (e.layout.channels - 1) * pitch
    for x in range(n):
        value, count = e.loaded[x], e.centre[x]
        e.loaded[x] = value = value if count else 0.0
        part[last + x] = count = weight if count else 0.0
        part[x] = count * value
    if e.f.sums == MOMENTS:
        for x in range(n):
            part[pitch + x] = squared * part[x] * e.loaded[x]
    elif e.f.sums == CLASSES:
        for x in range(n):
            value, count = e.loaded[x], part[last + x]
            part[pitch + x] = bright = count if value > level else 0.0
            part[x], part[2 * pitch + x] = (count - bright) * value, bright * value
    merge(&e.layout, line, line, 1, part, 1, n)


cdef void load_masked_line(const Engine* e, Py_ssize_t y, Py_ssize_t x0, Py_ssize_t n,
                           double* line) noexcept nogil:
    cdef double outside = e.depth if y < 0 else e.stack.outside
    cdef Py_ssize_t i
    for i in range(e.layout.channels):
        memset(line + i * e.layout.pitch, 0, n * sizeof(double))
    for i in range(0 if y < 0 else e.stack.planes.count):
        load_span(e, &e.image, row_start(&e.image, y) + e.stack.planes.position[i], x0, n, e.loaded)
        load_span(e, &e.mask, row_start(&e.mask, y) + e.mask_stack.planes.position[i], x0, n,
                  e.centre)
        add_used(e, e.stack.planes.weight[i], n, line)
    if outside:
        for i in range(n):
            e.loaded[i], e.centre[i] = e.outside, 1
        add_used(e, outside, n, line)


cdef void load_line(const Engine* e, Py_ssize_t y, Py_ssize_t x0, Py_ssize_t n,
                    double* line) noexcept nogil:
    """The channels of one row, summed through the planes."""
    cdef double* second = line + e.layout.pitch
    cdef double* third = second + e.layout.pitch if e.f.sums == CLASSES else second
    cdef double* values = e.loaded
    cdef double* centre = e.centre
    cdef const char* row = row_start(&e.image, max(y, 0))
    cdef double weight, step, level = e.f.split_level, depth = e.depth
    cdef Py_ssize_t i, x
    if e.layout.masked:
        load_masked_line(e, y, x0, n, line)
        return
    if y >= 0 and depth == 1 and e.f.sums != CLASSES:
        load_span(e, &e.image, row + e.stack.centre, x0, n, line)
        if e.layout.centred:
            memset(second, 0, n * sizeof(double))
        elif e.f.sums == MOMENTS:
            for x in range(n):
                second[x] = line[x] * line[x]
        return
    for i in range(e.layout.channels):
        memset(line + i * e.layout.pitch, 0, n * sizeof(double))
    if y < 0:
        for x in range(n):
            line[x] = e.outside * depth
    elif e.f.sums == CLASSES:
        for i in range(e.stack.planes.count):
            weight = e.stack.planes.weight[i]
            load_span(e, &e.image, row + e.stack.planes.position[i], x0, n, values)
            for x in range(n):
                step = weight if values[x] > level else 0.0
                line[x] += (weight - step) * values[x]
                second[x] += step
                third[x] += step * values[x]
    else:  # summed as steps from the centre plane, which keeps a flat column exact
        load_span(e, &e.image, row + e.stack.centre, x0, n, centre)
        for i in range(e.stack.planes.count):
            weight = e.stack.planes.weight[i]
            load_span(e, &e.image, row + e.stack.planes.position[i], x0, n, values)
            for x in range(n):
                line[x] += weight * (values[x] - centre[x])
            if e.f.sums == MOMENTS:
                for x in range(n):
                    second[x] += weight * (values[x] - centre[x]) * (values[x] - centre[x])
        if e.f.sums == MOMENTS:
            for x in range(n):
                second[x] -= line[x] * line[x] / depth
        weight, step = e.stack.outside, e.outside if e.stack.outside else 0.0
        for x in range(n):
            line[x] += depth * centre[x] + weight * (step - centre[x])


cdef void copy_line(const Layout* layout, double* out, const double* line, Py_ssize_t n,
                    double times) noexcept nogil:
    cdef Py_ssize_t x, at
    cdef int channel
    for channel in range(layout.channels):
        at = channel * layout.pitch
        for x in range(n):
            out[at + x] = line[at + x] * times


cdef double add_rest(const Layout* layout, double* total, double count, double* part,
                     double part_count, double times, Py_ssize_t n) noexcept nogil:
    """Add `part` to `total` so many times; return the pixels that `total` now stands for."""
    copy_line(layout, part if count else total, part, n, times)
    if count:
        merge(layout, total, total, count, part, part_count * times, n)
    return count + part_count * times


cdef double* sum_row(const Engine* e, Py_ssize_t y, Py_ssize_t x0, Py_ssize_t n) noexcept nogil:
    """Sums along row `y` of the windows at columns x0 to x0 + n."""
    cdef Py_ssize_t i, x, width = 2 * e.radius_x + 1
    cdef double count = 0
    cdef double* sums
    for i in range(e.rest_x.count):
        load_line(e, y, e.rest_x.position[i], 1, e.line)
        count = add_rest(&e.layout, e.single, count, e.line, e.depth, e.rest_x.weight[i], 1)
    load_line(e, y, x0 - e.radius_x, n + width - 1, e.line)
    sums = sum_runs(&e.layout, e.line, e.depth, n + width - 1, width, 1, e.one, e.other)
    if count:
        for x in range(n):
            merge(&e.layout, sums + x, sums + x, width * e.depth, e.single, count, 1)
    return sums


cdef double* push_row(Engine* e, double* row, double count, Py_ssize_t step,
                      Py_ssize_t n) noexcept nogil:
    """Feed one more row to the vertical stages; return the sums of the latest window."""
    cdef Py_ssize_t height = 2 * e.radius_y + 1, run = 1, slot, delay
    cdef double** lines = e.lines + 2
    cdef double* sums = row
    cdef double* spare = e.lines[1]
    cdef int bit
    # The stages keep the row, and give a spare line in exchange.
    cdef double** owner = &e.line if row == e.line else &e.one if row == e.one else &e.other
    owner[0] = e.lines[0]
    for bit in range(top_bit(height) - 1, -1, -1):
        delay = (height >> bit) - run
        slot = step % delay
        if delay > run:
            merge_three(&e.layout, spare, lines[slot], lines[(step + run) % delay], run * count,
                        row, count, n)
        else:
            merge(&e.layout, spare, lines[slot], run * count, sums, run * count, n)
        lines[slot], sums, spare = sums, spare, lines[slot]
        lines += delay
        run += delay
    e.lines[0], e.lines[1] = sums, spare
    return sums


cdef void keep_greatest(Engine* e, const double* values, Py_ssize_t y, Py_ssize_t x0,
                        Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t x
    if e.layout.masked:
        load_span(e, &e.mask, row_start(&e.mask, y) + e.mask_stack.centre, x0, n, e.centre)
    for x in range(n):
        if e.greatest[0] < values[x] < INFINITY and (not e.layout.masked or e.centre[x]):
            e.greatest[0] = values[x]


cdef inline void finish_row(Engine* e, const Sink* sink, const Plane* compared, double* sums,
                            Py_ssize_t out_y, Py_ssize_t y, Py_ssize_t x0,
                            Py_ssize_t n) noexcept nogil:
    """From the sums of a row's windows to their thresholds."""
    cdef Py_ssize_t pitch = e.layout.pitch
    cdef WindowBatch found
    cdef int channel
    found.n, found.area, found.finite, found.pixel = n, e.area, False, e.centre
    for channel in range(channels_of(e.f.sums)):
        found.channel[channel] = sums + channel * pitch
    found.used = sums + (e.layout.channels - 1) * pitch if e.layout.masked else NULL
    cdef bint flat = e.f.sums == MOMENTS and rounded_moments(&found, e.layout.centred, e.short_area)
    if flat or e.f.sums == VALUES or e.f.reads_pixel:
        load_span(e, &e.image, row_start(&e.image, y) + e.stack.centre, x0, n, e.centre)
    if flat:
        keep_flat(&found)
    elif e.f.sums == VALUES:
        rounded_means(&found)
    e.f.apply(e.f.constants, &found)
    if e.greatest:
        keep_greatest(e, sums, y, x0, n)
    else:
        emit(sink, out_y, x0, sums, n, compared,
             row_start(compared, y) + e.stack.centre + x0 * compared.col_stride)


cdef void threshold_tile(Engine* e, const Sink* sink, const Plane* compared, Py_ssize_t out_y,
                         Py_ssize_t y0, Py_ssize_t y1, Py_ssize_t x0, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i, y, at, height = 2 * e.radius_y + 1
    cdef double rest_count = 0, row_count = e.row_count
    cdef double* sums
    for i in range(e.rest_y.count):
        sums = sum_row(e, e.rest_y.position[i], x0, n)
        rest_count = add_rest(&e.layout, e.rest, rest_count, sums, row_count,
                              e.rest_y.weight[i], n)
    for i in range(y1 - y0 + height - 1):
        y = y0 + i - (height - 1)
        sums = sum_row(e, fold(y + e.radius_y, e.image.rows, e.mode), x0, n)
        sums = push_row(e, sums, row_count, i, n)
        if y < y0:
            continue
        if sink and e.tile < e.image.cols:  # as in `load_span`
            for at from x0 * sink.out.itemsize <= at < (x0 + n) * sink.out.itemsize by 64:
                prefetch(row_start(&sink.out, out_y + y - y0), at + sink.out.row_stride)
        if rest_count:
            merge(&e.layout, sums, sums, height * row_count, e.rest, rest_count, n)
        finish_row(e, sink, compared, sums, out_y + y - y0, y, x0, n)


cdef void threshold_small(Engine* e, const Sink* sink, const Plane* compared, Py_ssize_t y0,
                          Py_ssize_t y1) noexcept nogil:
    """The rows lie end to end, so each stage of the tree is one loop, and not one for each row."""
    cdef Py_ssize_t y, height = 2 * e.radius_y + 1, width = 2 * e.radius_x + 1
    cdef Py_ssize_t length = e.image.cols + width - 1, n = (y1 - y0 + height - 1) * length
    for y in range(y1 - y0 + height - 1):
        load_line(e, fold(y0 + y - e.radius_y, e.image.rows, e.mode), -e.radius_x, length,
                  e.line + y * length)
    cdef double* sums = sum_runs(&e.layout, e.line, 1, n, width, 1, e.one, e.other)
    sums = sum_runs(&e.layout, sums, width, n - width + 1, height, length,
                    e.line if sums == e.one else e.one, e.line if sums == e.other else e.other)
    for y in range(y0, y1):
        finish_row(e, sink, compared, sums + (y - y0) * length, y, y, 0, e.image.cols)


cdef void settle_doubts(Engine* e, Screen* s, const Sink* sink) noexcept nogil:
    """Neighbouring blocks are settled together, since their windows share pixels."""
    cdef Py_ssize_t left, x, top, bottom, block = 0
    while block < s.blocks:
        left, top, bottom = block, e.image.rows, 0
        while block < s.blocks and s.bottom[block] and (block - left) * BLOCK < TILE:
            top, bottom = min(top, s.top[block]), max(bottom, s.bottom[block])
            block += 1
        if bottom:
            x = left * BLOCK
            threshold_tile(e, sink, &e.image, top, top, bottom, x,
                           min(block * BLOCK, e.image.cols) - x)
        else:
            block += 1


cdef void threshold_rows(Engine* e, Screen* s, const Sink* sink, const Plane* compared,
                         Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    cdef Py_ssize_t x, y0, y1, reached, rows = e.image.rows, cols = e.image.cols
    while start < stop:
        y0 = start % rows
        y1 = min(rows, y0 + min(stop - start, s.batch * (3 if s.resting else 1)))
        select_plane(&e.stack, start // rows, e.mode)
        if e.layout.masked:
            select_plane(&e.mask_stack, start // rows, e.mode)
        if s.blocks and not s.resting:
            open_batch(s)
            reached = (round_rows(s, e.f, sink, y0, y1) if sink and sink.out.kind != BOOL else
                       screen_rows(s, sink, y0, y1))
            close_batch(s, y0, reached, y1)
            settle_doubts(e, s, sink)
        elif e.small:
            threshold_small(e, sink, compared, y0, y1)
        else:
            s.resting = False
            for x from 0 <= x < cols by e.tile:
                threshold_tile(e, sink, compared, start, y0, y1, x, min(e.tile, cols - x))
        start += y1 - y0


cdef int open_engine(Engine* e, list held, image, mask, tuple window, int mode, double outside,
                     formula) except -1:
    memset(e, 0, sizeof(Engine))
    e.image, e.mode, e.outside = pixels_of(image), mode, outside
    e.f, e.area = formula_of(formula), area_of(window)
    e.short_area = is_short_divisor(e.area) and e.image.kind == F32 and mode != CONSTANT
    open_stack(&e.stack, held, image, window)
    cdef bint masked = mask is not None
    if masked:
        e.mask = plane_of(mask)
        e.mask.kind = U8
        open_stack(&e.mask_stack, held, mask, window)
    cdef Py_ssize_t rows = e.image.rows, cols = e.image.cols
    cdef int64_t height = window[e.stack.axes], width = window[e.stack.axes + 1]
    e.depth = area_of(window[:e.stack.axes])
    e.row_count = e.depth * width
    e.rest_y = reserve_taps(held, rows, height // 2)
    e.rest_x = reserve_taps(held, cols, width // 2)
    e.radius_y = <Py_ssize_t>split_radius(height // 2, rows, mode, &e.rest_y)
    e.radius_x = <Py_ssize_t>split_radius(width // 2, cols, mode, &e.rest_x)

    e.tile = min(cols, max(<Py_ssize_t>TILE, 2 * e.radius_x))
    # Squares of float32 are exact in a double, so they need no centring.
    cdef bint centred = e.f.sums == MOMENTS and (e.image.kind != F32 or e.depth > 1)
    cdef Py_ssize_t length = e.tile + 2 * e.radius_x
    e.small = (len(window) == 2 and not masked and not e.rest_x.count and not e.rest_y.count
               and (cols + 2.0 * e.radius_x) * (rows + 2.0 * e.radius_y) <= SMALL)
    if e.small:
        length = (cols + 2 * e.radius_x) * (rows + 2 * e.radius_y)
    e.layout = Layout(channels_of(e.f.sums) + masked, centred, masked, (length + 7) // 8 * 8)
    cdef Py_ssize_t i, size = e.layout.pitch * e.layout.channels
    cdef Py_ssize_t delays = 0 if e.small else 2 * e.radius_y + 2
    cdef double* pool = <double*>reserve_dirty(held, delays + 8, size * sizeof(double))
    e.line, e.one, e.other, e.loaded = pool, pool + size, pool + 2 * size, pool + 3 * size
    e.centre, e.rest, e.single = pool + 4 * size, pool + 5 * size, pool + 6 * size
    e.part = pool + 7 * size
    e.lines = <double**>reserve(held, delays, sizeof(double*))
    for i in range(delays):
        e.lines[i] = pool + (8 + i) * size
    if delays:  # they are read while they fill, and stray denormals would be slow
        memset(pool, 0, (delays + 8) * size * sizeof(double))
    return 0


def threshold(image, tuple window, int mode, double outside, formula, companion, target,
              Py_ssize_t start, Py_ssize_t stop):
    """Threshold rows start to stop, counted through all planes.

    `companion` is the image to compare in place of `image`, or None.
    """
    cdef list held = []
    cdef Sink sink = sink_of(target)
    cdef Engine e
    cdef Screen s
    open_engine(&e, held, image, target.used, window, mode, outside, formula)
    cdef Plane compared = e.image if companion is None else pixels_of(companion)
    cdef bint plain = companion is None and not e.layout.masked and not e.small
    open_screen(&s, held, e.image, window, mode, &e.f.coeffs,
                plain and (sink.out.kind == BOOL or can_round(e.f, &sink, e.image.kind)))
    with nogil:
        threshold_rows(&e, &s, &sink, &compared, start, stop)


def greatest_deviation(image, tuple window, int mode, formula, mask, Py_ssize_t start,
                       Py_ssize_t stop):
    """The greatest value of the deviation `formula` at the used pixels of rows start to stop."""
    cdef list held = []
    cdef Engine e
    cdef Screen s
    cdef double greatest = 0
    open_engine(&e, held, image, mask, window, mode, 0, formula)
    open_screen(&s, held, e.image, window, mode, NULL, mask is None and not e.small)
    e.greatest = &greatest
    with nogil:
        threshold_rows(&e, &s, NULL, &e.image, start, stop)
    return greatest
