# Thresholds a box of a float image: some rows of some columns, in one plane or several.
#
# The columns that the box's windows reach (summands.pxd) are summed through the planes, and then
# down the rows, by van Herk's blocks (van_herk.pxd). Each row of those sums gets its borders, and is
# summed along its length by a tree (tree.pxd), since van Herk's sums would not vectorise there.
from libc.math cimport INFINITY
from libc.string cimport memcpy

from arrays.borders cimport MIRROR, REFLECT, WRAP, Taps, fold, select_plane
from arrays.planes cimport F64, Plane, load_doubles, prefetch, row_start
from arrays.sink cimport Sink, emit
from windows.formula cimport MOMENTS, VALUES, WindowBatch, channels_of
from windows.moments cimport keep_flat, rounded_means, rounded_moments
from windows.summands cimport Operand, Reach, Summands, entry_of, load_row, reach_of
from windows.tree cimport Layout, add_times, merge, sum_runs
from windows.van_herk cimport BlockSums, start_sliding, sum_next_window

cdef struct Box:
    Py_ssize_t plane, planes  # the first, counted through all leading axes, and how many
    Py_ssize_t top, bottom, left, n

cdef struct Engine:
    Summands summands
    BlockSums down, through  # the second has no `length` unless the window slides through the planes
    Py_ssize_t radius_x
    Taps rest_x  # what every window holds beyond that radius, if it passes the whole row
    double area
    bint short_area  # `divided` can take it, and any sum of these pixels
    double column_count  # pixels in one of the window's columns, through all its planes
    double noise  # the relative error that a flat window's mean can have
    Py_ssize_t z  # the plane being thresholded, along the axis of `through`
    Reach rows  # that `plane_sums` holds
    double* plane_sums
    double* columns  # their sums, with room for the radius on either side
    double* spare[3]
    const Sink* sink
    Plane compared
    double* greatest  # if this is wanted of the thresholds, they are not written
    Py_ssize_t done  # pixels


cdef inline void load_plane(const void* engine, const Layout* layout, Py_ssize_t z,
                            double* line) noexcept nogil:
    cdef const Engine* e = <const Engine*>engine
    cdef Py_ssize_t i, y
    for i in range(e.rows.entries):
        y = fold(e.rows.first + i, e.down.length, WRAP) if i < e.rows.count else -1
        load_row(&e.summands, layout, z, y, line + i * e.summands.columns.entries)


cdef inline void load_line(const void* engine, const Layout* layout, Py_ssize_t y,
                           double* line) noexcept nogil:
    cdef const Engine* e = <const Engine*>engine
    cdef Py_ssize_t channel, n = e.summands.columns.entries
    if not e.through.length:
        load_row(&e.summands, layout, 0, y, line)
        return
    cdef const double* sums = e.plane_sums + entry_of(&e.rows, y, e.down.length) * n
    for channel in range(layout.channels):
        memcpy(line + channel * layout.pitch, sums + channel * e.through.layout.pitch,
               n * sizeof(double))


cdef inline void pad_row(const Engine* e, double* sums, Py_ssize_t before,
                         Py_ssize_t after) noexcept nogil:
    """Extend the columns' sums by so many at each end, as the border has it."""
    cdef const Reach* columns = &e.summands.columns
    cdef Py_ssize_t i, x, at, n = columns.count, cols = e.summands.image.plane.cols
    cdef Py_ssize_t skip = e.down.mode == MIRROR
    cdef double outside = sums[columns.entries - 1]
    if e.down.mode <= REFLECT and max(before, after) < n:  # as it usually is
        for i in range(before):
            sums[-1 - i] = sums[skip + i]
        for i in range(after):
            sums[n + i] = sums[n - 1 - skip - i]
        return
    for i in range(before + after):
        x = i - before if i < before else n + i - before
        at = fold(columns.first + x, cols, e.down.mode)
        sums[x] = outside if at < 0 else sums[at - columns.first]


cdef inline double* sum_along(const Engine* e, Box box) noexcept nogil:
    """Return the sums of a row's windows, from those of their columns."""
    cdef const Layout* layout = &e.down.layout
    cdef const Reach* columns = &e.summands.columns
    cdef Py_ssize_t i, width = 2 * e.radius_x + 1, span = box.n + width - 1
    cdef Py_ssize_t start = box.left - e.radius_x - columns.first
    cdef Py_ssize_t before = max(-start, 0), after = max(start + span - columns.count, 0)
    cdef double count = 0
    for i in range(e.rest_x.count):
        count = add_times(layout, e.spare[2], count,
                          e.columns + entry_of(columns, e.rest_x.position[i], columns.count),
                          e.column_count, e.rest_x.weight[i], 1, e.spare[0])
    for i in range(layout.channels):
        pad_row(e, e.columns + i * layout.pitch, before, after)
    cdef double* sums = sum_runs(layout, e.columns + start, e.column_count, span, width, e.spare[0],
                                 e.spare[1])
    for i in range(box.n if count else 0):
        merge(layout, sums + i, sums + i, width * e.column_count, e.spare[2], count, 1)
    return sums


cdef inline const char* pixel_at(const Engine* e, const Plane* plane, const Operand* operand,
                                 Py_ssize_t y, Py_ssize_t x) noexcept nogil:
    """Return the address of a pixel in the plane being thresholded."""
    cdef Py_ssize_t offset = e.z * operand.plane_stride + operand.stack.centre
    return row_start(plane, y) + offset + x * plane.col_stride


cdef inline const double* centres(const Engine* e, const Operand* operand, Py_ssize_t y,
                                  Box box) noexcept nogil:
    """Return the pixels at the centres of a row's windows, until the next call."""
    cdef const char* row = pixel_at(e, &operand.plane, operand, y, box.left)
    if operand.plane.direct and operand.plane.kind == F64:
        return <const double*>row
    load_doubles(&operand.plane, row, box.n, e.spare[2])
    return e.spare[2]


cdef inline void to_thresholds(const Engine* e, double* sums, Py_ssize_t y, Box box) noexcept nogil:
    cdef const Summands* s = &e.summands
    cdef const Layout* layout = &e.down.layout
    cdef WindowBatch found
    cdef int channel
    found.n, found.area, found.finite, found.pixel = box.n, e.area, False, NULL
    for channel in range(channels_of(s.formula.sums)):
        found.channel[channel] = sums + channel * layout.pitch
    found.used = sums + (layout.channels - 1) * layout.pitch if layout.masked else NULL
    cdef bint flat = s.formula.sums == MOMENTS and rounded_moments(&found, layout.centred,
                                                                   e.short_area, e.noise)
    if flat or s.formula.sums == VALUES or s.formula.reads_pixel:
        found.pixel = centres(e, &s.image, y, box)
    if flat:
        keep_flat(&found)
    elif s.formula.sums == VALUES:
        rounded_means(&found, e.noise)
    s.formula.apply(s.formula.constants, &found)


cdef inline void keep_greatest(const Engine* e, const double* values, Py_ssize_t y,
                               Box box) noexcept nogil:
    cdef const double* used = centres(e, &e.summands.mask, y, box) if e.down.layout.masked else NULL
    cdef Py_ssize_t x
    for x in range(box.n):
        if e.greatest[0] < values[x] < INFINITY and (not used or used[x]):
            e.greatest[0] = values[x]


cdef inline void fetch_ahead(const Plane* plane, Py_ssize_t y, Py_ssize_t left,
                             Py_ssize_t n) noexcept nogil:
    """Prefetch two rows below `y`, since a box's rows lie too far apart for the CPU to foresee."""
    cdef Py_ssize_t at
    if plane.direct and 2 * n < plane.cols:
        for at from left * plane.itemsize <= at < (left + n) * plane.itemsize by 64:
            prefetch(plane.data, (y + 2) * plane.row_stride + at)


cdef inline void threshold_row(Engine* e, Py_ssize_t out_y, Py_ssize_t y, Box box) noexcept nogil:
    """Threshold a row. Prefetches are spread among the steps, since a CPU drops a burst of them."""
    cdef const Operand* image = &e.summands.image
    cdef Py_ssize_t first = e.summands.columns.first, n = e.summands.columns.count
    cdef Py_ssize_t half = 0 if e.through.length or n == image.plane.cols else n // 2
    sum_next_window(&e.down, e.columns)
    fetch_ahead(&image.plane, y + e.down.radius, first, half)
    cdef double* sums = sum_along(e, box)
    fetch_ahead(&image.plane, y + e.down.radius, first + half, half)
    to_thresholds(e, sums, y, box)
    if e.greatest:
        keep_greatest(e, sums, y, box)
    else:
        emit(e.sink, out_y, box.left, sums, box.n, &e.compared,
             pixel_at(e, &e.compared, image, y, box.left))
        fetch_ahead(&e.sink.out, out_y, box.left, box.n)


cdef inline void threshold_box(Engine* e, Box box) noexcept nogil:
    cdef Summands* s = &e.summands
    cdef Py_ssize_t plane, y, rows = e.down.length, radius_y = e.down.radius
    cdef int mode = e.down.mode
    s.columns = reach_of(box.left - e.radius_x, box.left + box.n + e.radius_x, s.image.plane.cols,
                         mode, e.rest_x.count > 0)
    e.done += box.planes * (box.bottom - box.top) * box.n
    e.z = box.plane % e.through.length if e.through.length else 0
    select_plane(&s.image.stack, box.plane - e.z, mode)
    if e.down.layout.masked:
        select_plane(&s.mask.stack, box.plane - e.z, mode)
    if e.through.length:
        e.rows = reach_of(box.top - radius_y, box.bottom + radius_y, rows, mode,
                          e.down.rest.count > 0)
        start_sliding(&e.through, e.z, e.rows.entries * s.columns.entries)
    for plane in range(box.plane, box.plane + box.planes):
        if e.through.length:
            sum_next_window(&e.through, e.plane_sums)
        start_sliding(&e.down, box.top, s.columns.entries)
        for y in range(box.top, box.bottom):
            threshold_row(e, plane * rows + y, y, box)
        e.z += 1
