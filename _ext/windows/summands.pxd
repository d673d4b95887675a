# Loads part of a row as what a formula sums, in doubles.
from arrays.borders cimport CONSTANT, WRAP, Stack, Taps, fold
from arrays.planes cimport F32, F64, Plane, load_doubles, row_start, spoil_infinities
from windows.formula cimport CLASSES, MOMENTS, Formula
from windows.tree cimport Layout, add_times, fill_squares

cdef struct Operand:  # the image or its mask
    Plane plane
    Py_ssize_t plane_stride  # along the axis that the window slides through, if there is one
    Stack stack  # lists the planes that a window holds along the other leading axes
    double outside  # the value beyond a constant border

cdef struct Reach:  # the positions along an axis that some windows hold. They may wrap around
    Py_ssize_t first, count
    Py_ssize_t entries  # one more if the border is constant, for what lies beyond it

cdef struct Summands:
    Operand image, mask
    const Formula* formula
    double listed  # the window's pixels along the axes of the `stack`
    Reach columns
    double* part  # scratch for a line


cdef inline Reach reach_of(Py_ssize_t start, Py_ssize_t stop, Py_ssize_t length, int mode,
                           bint whole) noexcept nogil:
    """Return what positions start to stop are repeats of. Any mirrored ones lie among the rest."""
    if mode != WRAP:
        start, stop = max(start, 0), min(stop, length)
    if whole or stop - start >= length:
        start, stop = 0, length
    return Reach(start, stop - start, stop - start + (mode == CONSTANT))


cdef inline Py_ssize_t entry_of(const Reach* reach, Py_ssize_t position,
                                Py_ssize_t length) noexcept nogil:
    """Return where a position of the axis, or -1 for beyond it, lies among those in `reach`."""
    return reach.count if position < 0 else fold(position - reach.first, length, WRAP)


cdef inline void load_finite(const Plane* image, const char* start, Py_ssize_t n,
                             double* out) noexcept nogil:
    """Load a row, with NaN for infinities. The usual layouts take one pass."""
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


cdef inline void load_columns(const Reach* columns, const Operand* operand, Py_ssize_t z,
                              Py_ssize_t y, Py_ssize_t listed, double* out) noexcept nogil:
    cdef const Plane* image = &operand.plane
    cdef Py_ssize_t x, n, done = 0
    cdef Py_ssize_t offset = z * operand.plane_stride + operand.stack.planes.position[listed]
    while done < columns.count and min(z, y) >= 0:
        x = fold(columns.first + done, image.cols, WRAP)
        n = min(columns.count - done, image.cols - x)
        load_finite(image, row_start(image, y) + offset + x * image.col_stride, n, out + done)
        done += n
    for x in range(done, columns.entries):
        out[x] = operand.outside


cdef inline void load_channels(const Summands* s, const Layout* layout, Py_ssize_t z, Py_ssize_t y,
                               Py_ssize_t listed, double* line) noexcept nogil:
    """Load one of the `listed` planes. Without a mask, the squares are left to `fill_squares`."""
    cdef Py_ssize_t x, n = s.columns.entries, pitch = layout.pitch
    cdef double* used = line + (layout.channels - 1) * pitch
    cdef double value, bright, level = s.formula.split_level, squared = not layout.centred
    load_columns(&s.columns, &s.image, z, y, listed, line)
    if layout.masked:
        load_columns(&s.columns, &s.mask, z, y, listed, used)
        for x in range(n):
            value = line[x]
            line[x], used[x] = value if used[x] else 0.0, 1.0 if used[x] else 0.0
        for x in range(n if s.formula.sums == MOMENTS else 0):
            line[pitch + x] = squared * line[x] * line[x]
    if s.formula.sums == CLASSES:
        for x in range(n):
            value = line[x]
            line[pitch + x] = bright = 1.0 if value > level else 0.0
            line[x], line[2 * pitch + x] = (1 - bright) * value, bright * value
        for x in range(n if layout.masked else 0):
            line[pitch + x] *= used[x]


cdef inline void load_row(const Summands* s, const Layout* layout, Py_ssize_t z, Py_ssize_t y,
                          double* line) noexcept nogil:
    """Load row `y` of plane `z`, summed over the listed planes. -1 lies beyond the border."""
    cdef const Taps* planes = &s.image.stack.planes
    cdef Py_ssize_t i, n = s.columns.entries, inside = planes.count if min(z, y) >= 0 else 0
    cdef double count = 0, outside = s.image.stack.outside if inside else s.listed
    if s.listed == 1:
        load_channels(s, layout, z, y, 0, line)
        return
    for i in range(inside):
        load_channels(s, layout, z, y, i, s.part)
        fill_squares(layout, s.part, n)
        count = add_times(layout, line, count, s.part, 1, planes.weight[i], n, s.part)
    if outside:
        load_channels(s, layout, -1, -1, 0, s.part)
        fill_squares(layout, s.part, n)
        add_times(layout, line, count, s.part, 1, outside, n, s.part)
