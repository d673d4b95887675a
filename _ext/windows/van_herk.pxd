# Sums a window that slides over whole lines of floats: over the rows of a plane, or over planes.
#
# The axis is cut into blocks as long as the window, so every window is the suffix of one block and
# the prefix of the next (van Herk, "A fast algorithm for local minimum and maximum filters on
# rectangular and octagonal kernels"). That takes three additions, whatever the window. Nothing is
# subtracted again, so rounding, NaN and outliers stay within the windows that hold them. The blocks
# are counted from the start of the whole image, so the bits are the same in any band or chunk.
#
# The first line of a block lies in all the windows that end in that block. It is their anchor, and
# the other lines are summed as steps from it. A flat window's sum is then exact, and the squares
# do not cancel, however far the levels lie from zero. Under a mask no pixel is sure to be used, so
# there is no anchor, and lines are merged as in tree.pxd; so are the sums of classes.
from libc.stdint cimport int64_t

from arrays.borders cimport Taps, fold, reserve_taps, split_radius
from arrays.planes cimport reserve, reserve_dirty
from windows.tree cimport Layout, add_times, fill_squares, merge

# Writes the line at a position of the axis, or beyond a constant border if that is -1.
ctypedef void (*Loader)(const void*, const Layout*, Py_ssize_t, double*) noexcept nogil

cdef struct BlockSums:
    Layout layout
    Loader load
    const void* source  # what `load` is given
    double count  # pixels that a loaded entry stands for. If it is 1, no squares are loaded
    bint anchored
    int mode
    Py_ssize_t length  # of the axis
    Py_ssize_t radius, size, origin  # the window, and where in a block the axis begins
    Taps rest  # what every window holds beyond that radius, if it passes the whole axis
    double rest_count
    double* rest_sums
    double* ring  # this block's lines up to `slot`, then the suffix sums of the last one's
    double* zeros  # the empty suffix, which follows the ring
    double* prefix
    Py_ssize_t n, pitch  # entries of a line's channel, and doubles between lines
    Py_ssize_t at, slot  # the latest line's position, and its place in the block
    Py_ssize_t filled  # the first place that holds a line


cdef inline int shape_slider(BlockSums* s, list held, Py_ssize_t length, int64_t side,
                             int64_t origin, int mode) except -1:
    s.length, s.mode, s.rest = length, mode, reserve_taps(held, length, side // 2)
    s.radius = <Py_ssize_t>split_radius(side // 2, length, mode, &s.rest)
    s.size = 2 * s.radius + 1
    s.origin = <Py_ssize_t>(origin % s.size + s.size)
    return 0


cdef inline int reserve_slider(BlockSums* s, list held, Layout layout, double count, Loader load,
                               const void* source) except -1:
    s.layout, s.count, s.load, s.source = layout, count, load, source
    s.anchored, s.pitch = layout.channels < 3 and not layout.masked, layout.channels * layout.pitch
    s.ring = <double*>reserve_dirty(held, s.size + 2, s.pitch * sizeof(double))
    s.prefix, s.rest_sums = s.ring + s.size * s.pitch, s.ring + (s.size + 1) * s.pitch
    s.zeros = <double*>reserve(held, s.pitch, sizeof(double))
    return 0


cdef inline void add_line(const BlockSums* s, double* out, const double* sums,
                          const double* line) noexcept nogil:
    cdef const double* anchor = s.ring
    cdef Py_ssize_t x, n = s.n, second = s.layout.pitch
    cdef double step, share = 1 / s.count
    if not s.anchored:
        merge(&s.layout, out, sums, 0, line, 0, n)
    elif s.layout.channels == 1:
        for x in range(n):
            out[x] = sums[x] + (line[x] - anchor[x])
    elif s.count == 1:
        for x in range(n):
            step = line[x] - anchor[x]
            out[x], out[second + x] = sums[x] + step, sums[second + x] + step * step
    else:
        for x in range(n):
            step = line[x] - anchor[x]
            out[x], out[second + x] = (sums[x] + step,
                                       sums[second + x] + (step * step * share + line[second + x]))


cdef inline const double* suffix_after(const BlockSums* s, Py_ssize_t slot) noexcept nogil:
    return s.zeros if slot + 1 == s.size else s.ring + (slot + 1) * s.pitch


cdef inline const double* load_next(BlockSums* s) noexcept nogil:
    """Load the next line, and return it. At the start of a block, sum the last one's suffixes."""
    s.at += 1
    s.slot = 0 if s.slot + 1 == s.size else s.slot + 1
    cdef double* line = s.ring + s.slot * s.pitch
    cdef Py_ssize_t slot
    s.load(s.source, &s.layout, fold(s.at, s.length, s.mode), line)
    if s.slot == 0:
        for slot in range(s.size - 1, max(s.filled - 1, 0), -1):
            add_line(s, s.ring + slot * s.pitch, suffix_after(s, slot), s.ring + slot * s.pitch)
        s.filled = 0
    return line


cdef inline void add_and_join(const BlockSums* s, const double* line, double* out) noexcept nogil:
    """Add the line to the prefix, join that with the suffix, and put the anchor back."""
    cdef const double* anchor = s.ring
    cdef const double* suffix = suffix_after(s, s.slot)
    cdef double* prefix = s.prefix
    cdef const double* before = prefix if s.slot else s.zeros
    cdef Py_ssize_t x, n = s.n, second = s.layout.pitch
    cdef double steps, squares, total, size = s.size, share = 1 / (s.size * s.count)
    if s.anchored and s.layout.channels == 1:
        for x in range(n):
            steps = before[x] + (line[x] - anchor[x])
            prefix[x], out[x] = steps, size * anchor[x] + (suffix[x] + steps)
        return
    add_line(s, prefix, before, line)
    if not s.anchored:
        merge(&s.layout, out, suffix, 0, prefix, 0, n)
    elif s.layout.centred:
        for x in range(n):
            steps, squares = suffix[x] + prefix[x], suffix[second + x] + prefix[second + x]
            out[x], out[second + x] = size * anchor[x] + steps, squares - steps * steps * share
    else:
        for x in range(n):
            steps, squares = suffix[x] + prefix[x], suffix[second + x] + prefix[second + x]
            total = size * anchor[x] + steps
            out[x], out[second + x] = total, squares + anchor[x] * (steps + total)


cdef inline void load_with_squares(const BlockSums* s, Py_ssize_t at, double* line) noexcept nogil:
    s.load(s.source, &s.layout, at, line)
    if s.count == 1:
        fill_squares(&s.layout, line, s.n)


cdef inline void start_sliding(BlockSums* s, Py_ssize_t first, Py_ssize_t n) noexcept nogil:
    """Prepare for the window at position `first`, over lines of `n` entries."""
    cdef Py_ssize_t i
    cdef const double* line
    s.n, s.rest_count, s.at = n, 0, first - s.radius - 1
    for i in range(s.rest.count):
        load_with_squares(s, s.rest.position[i], s.prefix)
        s.rest_count = add_times(&s.layout, s.rest_sums, s.rest_count, s.prefix, s.count,
                                 s.rest.weight[i], n, s.prefix)
    s.slot = (s.at + s.origin + s.size) % s.size
    s.filled = s.slot + 1
    while s.at < first + s.radius - 1:
        line = load_next(s)
        if s.filled == 0:
            add_line(s, s.prefix, s.prefix if s.slot else s.zeros, line)


cdef inline void sum_next_window(BlockSums* s, double* out) noexcept nogil:
    if s.size == 1:
        s.at += 1
        load_with_squares(s, s.at, out)
    else:
        add_and_join(s, load_next(s), out)
    if s.rest_count:
        merge(&s.layout, out, out, s.size * s.count, s.rest_sums, s.rest_count, s.n)
