"""The summed-window engine for float images, and for windows too large for exact sums.

It cuts the image into boxes whose sums stay in the cache (float_boxes.pxd). Running sums settle most
of a plane's mask (float_screen.pxd), or of its float32 thresholds (float_rounding.pxd), and then
only the doubtful places become boxes.
"""
from libc.stdint cimport int64_t
from libc.string cimport memset

from arrays.borders cimport CONSTANT, open_stack, reserve_taps, split_radius
from arrays.planes cimport BOOL, F32, U8, Plane, pixels_of, plane_of, reserve_dirty
from arrays.sink cimport Sink, sink_of
from simd.divide cimport is_short_divisor
from windows.float_boxes cimport Box, Engine, load_line, load_plane, threshold_box
from windows.float_rounding cimport can_round, round_rows
from windows.float_screen cimport BLOCK, Screen, close_batch, open_batch, open_screen, screen_rows
from windows.formula cimport MOMENTS, area_of, channels_of, formula_of
from windows.moments cimport rounding_noise
from windows.summands cimport Operand, Summands
from windows.tree cimport Layout
from windows.van_herk cimport reserve_slider, shape_slider

cdef enum:
    TILE = 384  # columns of a box, in whole BLOCKs
    VOLUME_SCRATCH = 1 << 19  # doubles, within which a box has as many rows as it can
    LARGEST_SLID = 1 << 21  # pixels of a window. A larger one lists its planes, to save memory

cdef struct BoxSize:  # the greatest
    Py_ssize_t rows, columns


cdef void threshold_tiles(Engine* e, BoxSize size, Box whole) noexcept nogil:
    cdef Box box = whole
    cdef Py_ssize_t top, left, right = whole.left + whole.n
    for top from whole.top <= top < whole.bottom by size.rows:
        for left from whole.left <= left < right by size.columns:
            box.top, box.bottom = top, min(top + size.rows, whole.bottom)
            box.left, box.n = left, min(size.columns, right - left)
            threshold_box(e, box)


cdef void threshold_screened(Engine* e, Screen* s, Py_ssize_t y0, Py_ssize_t y1) noexcept nogil:
    """Screen a band, and settle adjacent blocks of doubtful windows together, as they overlap."""
    cdef Py_ssize_t left, top, bottom, block = 0
    open_batch(s)
    if e.sink and e.sink.out.kind != BOOL:
        close_batch(s, y0, round_rows(s, e.summands.formula, e.sink, y0, y1), y1)
    else:
        close_batch(s, y0, screen_rows(s, e.sink, y0, y1), y1)
    while block < s.blocks:
        left, top, bottom = block * BLOCK, s.image.rows, 0
        while block < s.blocks and s.bottom[block] and block * BLOCK - left < TILE:
            top, bottom = min(top, s.top[block]), max(bottom, s.bottom[block])
            block += 1
        if bottom:
            threshold_box(e, Box(0, 1, top, bottom, left, min(block * BLOCK, s.image.cols) - left))
        else:
            block += 1


cdef void threshold_rows(Engine* e, Screen* s, BoxSize size, Py_ssize_t start,
                         Py_ssize_t stop) noexcept nogil:
    cdef Py_ssize_t top, bottom, planes, rows = s.image.rows, depth = e.through.length
    if depth >= 8:  # part of a plane would cost as much warm-up as a whole band
        start, stop = (start + rows // 2) // rows * rows, (stop + rows // 2) // rows * rows
    while start < stop:
        top, planes = start % rows, 1
        bottom = min(rows, top + min(stop - start, s.batch * (3 if s.resting else 1)))
        if depth and bottom - top == rows:
            planes = min((stop - start) // rows, depth - start // rows % depth)
        if s.blocks and not s.resting:
            threshold_screened(e, s, top, bottom)
        else:
            s.resting = False
            threshold_tiles(e, size, Box(start // rows, planes, top, bottom, 0, s.image.cols))
        start += planes * (bottom - top)


cdef BoxSize reserve_lines(Engine* e, list held, Layout layout, double depth) except *:
    """Choose the size of a box, and reserve the scratch for it."""
    cdef Py_ssize_t i, rows = e.down.length, cols = e.summands.image.plane.cols
    cdef Py_ssize_t margin = (e.radius_x + 7) // 8 * 8  # keeps the columns aligned
    cdef Py_ssize_t tile = TILE * 16 // max(e.through.size, 16)  # a deep window needs many lines
    cdef BoxSize size = BoxSize(rows, min(cols, max(tile, 2 * e.radius_x, <Py_ssize_t>BLOCK)))
    if e.rest_x.count:
        size.columns = cols
    cdef Py_ssize_t entries = min(size.columns + 2 * e.radius_x, cols) + 1
    layout.pitch = (entries + 7) // 8 * 8 + 2 * margin
    reserve_slider(&e.down, held, layout, depth, load_line, e)
    e.columns = <double*>reserve_dirty(held, e.down.pitch, sizeof(double)) + margin
    for i in range(3):
        e.spare[i] = <double*>reserve_dirty(held, e.down.pitch, sizeof(double))
    if e.through.length:
        i = VOLUME_SCRATCH // e.through.size // layout.channels // entries - e.down.size
        size.rows = rows if e.down.rest.count else min(max(i, e.down.size), rows)
        layout.pitch = (entries * (min(size.rows + e.down.size, rows) + 1) + 7) // 8 * 8
        reserve_slider(&e.through, held, layout, e.summands.listed, load_plane, e)
        e.plane_sums = <double*>reserve_dirty(held, e.through.pitch, sizeof(double))
    if e.summands.listed > 1:
        i = max(e.down.pitch, e.through.pitch)
        e.summands.part = <double*>reserve_dirty(held, i, sizeof(double))
    return size


cdef int open_operand(Operand* operand, list held, array, tuple listed, double outside) except -1:
    operand.plane, operand.outside = plane_of(array), outside
    operand.plane_stride = array.strides[len(listed) - 3] if len(listed) > 2 else 0
    return open_stack(&operand.stack, held, array, listed)


cdef BoxSize open_engine(Engine* e, list held, image, mask, tuple window, tuple origin, int mode,
                         double outside, formula) except *:
    cdef Summands* s = &e.summands
    cdef Plane plane = pixels_of(image)
    cdef int z = len(window) - 3
    cdef bint masked = mask is not None
    cdef tuple listed = window
    memset(e, 0, sizeof(Engine))
    s.formula, e.area = formula_of(formula), area_of(window)
    e.short_area = is_short_divisor(e.area) and plane.kind == F32 and mode != CONSTANT
    origin = (0,) * (len(window) - len(origin)) + origin
    if z >= 0 and window[z] > 1 and e.area <= LARGEST_SLID:
        listed = (*window[:z], 1, *window[z + 1:])
        shape_slider(&e.through, held, image.shape[z], window[z], origin[z], mode)
    open_operand(&s.image, held, image, listed, outside)
    if masked:
        open_operand(&s.mask, held, mask, listed, 1)
        s.mask.plane.kind = U8
    cdef int64_t height = window[z + 1], width = window[z + 2]
    cdef double depth = area_of(window[:z + 1])
    s.listed, e.column_count = area_of(listed[:z + 1]), depth * height
    e.noise = rounding_noise(s.listed - 1 + masked * (depth / s.listed + height))
    shape_slider(&e.down, held, plane.rows, height, origin[z + 1], mode)
    e.rest_x = reserve_taps(held, plane.cols, width // 2)
    e.radius_x = <Py_ssize_t>split_radius(width // 2, plane.cols, mode, &e.rest_x)
    # Squares of float32 are exact in a double, so they need no centring.
    cdef bint centred = s.formula.sums == MOMENTS and (plane.kind != F32 or depth > 1)
    return reserve_lines(e, held, Layout(channels_of(s.formula.sums) + masked, centred, masked, 0),
                         depth)


def threshold(image, tuple window, int mode, double outside, formula, companion, target,
              bint by_columns, Py_ssize_t start, Py_ssize_t stop):
    """Threshold rows start to stop, counted through all planes; or else those columns of a plane.

    `companion` is the image to compare in place of `image`, or None. Returns how many pixels were
    left to the boxes.
    """
    cdef list held = []
    cdef Sink sink = sink_of(target)
    cdef Engine e
    cdef Screen s
    cdef BoxSize size = open_engine(&e, held, image, target.used, window, target.origin, mode,
                                    outside, formula)
    cdef Plane plane = e.summands.image.plane
    cdef bint plain = companion is None and target.used is None
    e.sink, e.compared = &sink, plane if companion is None else pixels_of(companion)
    plain &= sink.out.kind == BOOL or can_round(e.summands.formula, &sink, plane.kind)
    open_screen(&s, held, plane, window, mode, e.summands.formula, plain)
    with nogil:
        if by_columns:
            threshold_tiles(&e, size, Box(0, 1, 0, plane.rows, start, stop - start))
        else:
            threshold_rows(&e, &s, size, start, stop)
    return e.done


def greatest_deviation(image, tuple window, int mode, formula, mask, Py_ssize_t start,
                       Py_ssize_t stop):
    """Return the maximum of the deviation `formula` at the used pixels of rows start to stop."""
    cdef list held = []
    cdef Engine e
    cdef Screen s
    cdef double greatest = 0
    cdef BoxSize size = open_engine(&e, held, image, mask, window, (), mode, 0, formula)
    open_screen(&s, held, e.summands.image.plane, window, mode, NULL, mask is None)
    e.greatest = &greatest
    with nogil:
        threshold_rows(&e, &s, size, start, stop)
    return greatest
