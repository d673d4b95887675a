"""The passes of `auto`, over contiguous uint8 planes of one shape."""
from libc.stdint cimport int8_t, int16_t, int32_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memset

from borders cimport MIRROR, open_stack, select_plane
from columns cimport Window, move_window, open_window, sum_along
from formulas cimport SELECTED
from planes cimport Plane, data_of, plane_of, reserve, row_start
from stencil cimport Rows, move_rows, open_rows


cdef inline uint8_t* bytes_at(const Plane* plane, Py_ssize_t y) noexcept nogil:
    return <uint8_t*>row_start(plane, min(max(y, 0), plane.rows - 1))


cdef void weigh(uint8_t** rows, const uint16_t* weights, Py_ssize_t radius, uint16_t* sums,
                uint8_t* out, Py_ssize_t n) noexcept nogil:
    cdef const uint8_t* a = rows[radius]
    cdef const uint8_t* b
    cdef uint16_t weight = weights[radius]
    cdef Py_ssize_t x, i
    for x in range(n):
        sums[x] = a[x] * weight + 128
    for i in range(radius):
        a, b, weight = rows[i], rows[2 * radius - i], weights[i]
        for x in range(n):
            sums[x] += <uint16_t>(a[x] + b[x]) * weight
    for x in range(n):
        out[x] = sums[x] >> 8


def blur(image, taps, out, Py_ssize_t start, Py_ssize_t stop):
    """Filter both ways with symmetric uint16 `taps` that sum to 256, repeating the edge."""
    cdef list held = []
    cdef Plane plane = plane_of(image), result = plane_of(out)
    cdef const uint16_t* weights = <const uint16_t*>data_of(taps)
    cdef Py_ssize_t y, i, n = plane.cols, width = len(taps), radius = width // 2
    cdef uint8_t** rows = <uint8_t**>reserve(held, width, sizeof(void*))
    cdef uint16_t* sums = <uint16_t*>reserve(held, n, 2)
    cdef uint8_t* line = <uint8_t*>reserve(held, n + width - 1, 1)
    with nogil:
        for y in range(start, stop):
            for i in range(width):
                rows[i] = bytes_at(&plane, y + i - radius)
            weigh(rows, weights, radius, sums, line + radius, n)
            memset(line, line[radius], radius)
            memset(line + radius + n, line[radius + n - 1], radius)
            for i in range(width):
                rows[i] = line + i
            weigh(rows, weights, radius, sums, bytes_at(&result, y), n)


cdef inline uint8_t depth_below(uint8_t paper, uint8_t level) noexcept nogil:
    return max(paper, level) - level


cdef inline uint8_t lightened(uint8_t depth, uint16_t gain) noexcept nogil:
    cdef uint16_t scaled = <uint32_t><uint16_t>(depth << 8) * gain >> 16
    return <uint8_t>(255 - min(scaled, <uint16_t>255))


def flatten(raw, fine, smooth, paper, gains, Py_ssize_t start, Py_ssize_t stop):
    """Rewrite `fine` and `smooth` as 255 - (depth below `paper`) * `gains[paper]` / 256."""
    cdef list held = []
    cdef Plane planes[4]
    planes[0] = plane_of(raw)
    planes[1] = plane_of(fine)
    planes[2] = plane_of(smooth)
    planes[3] = plane_of(paper)
    cdef const uint16_t* table = <const uint16_t*>data_of(gains)
    cdef Py_ssize_t y, x, n = planes[0].cols
    cdef uint16_t* gain = <uint16_t*>reserve(held, n, 2)
    cdef uint8_t* row[4]
    cdef uint8_t depth
    with nogil:
        for y in range(start, stop):
            for x in range(4):
                row[x] = bytes_at(&planes[x], y)
            for x in range(n):
                gain[x] = table[row[3][x]]
            for x in range(n):
                # Blurring may at most double a pixel's depth, which keeps crisp gaps open.
                depth = depth_below(row[3][x], row[0][x])
                depth = min(depth_below(row[3][x], row[1][x]), <uint8_t>(2 * min(depth, 127) + 1))
                row[1][x] = lightened(depth, gain[x])
            for x in range(n):
                row[2][x] = lightened(depth_below(row[3][x], row[2][x]), gain[x])


cdef void slopes(const Rows* rows, int16_t* size, int16_t* direction) noexcept nogil:
    """Sobel's gradient: its length to within 3%, and its direction to an eighth of a turn."""
    cdef const uint8_t* a = <const uint8_t*>rows.line[0]
    cdef const uint8_t* b = <const uint8_t*>rows.line[1]
    cdef const uint8_t* c = <const uint8_t*>rows.line[2]
    cdef int16_t across, down, wide, tall, more, less, slant
    cdef Py_ssize_t x, n = rows.image.cols
    for x in range(n):
        across = a[x + 1] - a[x - 1] + 2 * (b[x + 1] - b[x - 1]) + c[x + 1] - c[x - 1]
        down = c[x - 1] - a[x - 1] + 2 * (c[x] - a[x]) + c[x + 1] - a[x + 1]
        wide, tall = max(across, <int16_t>-across), max(down, <int16_t>-down)
        more, less = max(wide, tall), min(wide, tall)
        size[x] = max(more, <int16_t>(more - (more >> 3) + (less >> 1)))
        slant = 2 if <int16_t>(across ^ down) >= 0 else 3
        direction[x] = slant if <int16_t>(12 * less) > <int16_t>(5 * more) else tall > wide


cdef void thin(const int16_t* a, const int16_t* b, const int16_t* c, const int16_t* direction,
               uint8_t* out, Py_ssize_t n) noexcept nogil:
    cdef int16_t before, after, way, west, east, north, south, other, opposite
    cdef Py_ssize_t x
    for x in range(n):
        way, west, east, north, south = direction[x], b[x - 1], b[x + 1], a[x], c[x]
        before, after, other, opposite = a[x - 1], c[x + 1], a[x + 1], c[x - 1]
        before, after = other if way == 3 else before, opposite if way == 3 else after
        before, after = north if way == 1 else before, south if way == 1 else after
        before, after = west if way == 0 else before, east if way == 0 else after
        other = min(<int16_t>((b[x] + 3) >> 2), <int16_t>255)
        out[x] = <uint8_t>(other if b[x] >= max(<int16_t>(before + 1), after) else 0)


def ridges(image, out, Py_ssize_t start, Py_ssize_t stop):
    """Canny's thinned gradient, in grey levels over two pixels; zero off its crests."""
    cdef list held = []
    cdef Rows rows = open_rows(held, plane_of(image))
    cdef Plane result = plane_of(out)
    cdef Py_ssize_t y, n = result.cols
    cdef int16_t* size[3]
    cdef int16_t* direction[3]
    for y in range(3):
        size[y] = <int16_t*>reserve(held, n + 2, 2) + 1
        direction[y] = <int16_t*>reserve(held, n, 2)
    with nogil:
        for y in range(max(start - 1, 0), stop + 1):
            if y < result.rows:
                move_rows(&rows, y, y == max(start - 1, 0))
                slopes(&rows, size[y % 3], direction[y % 3])
            else:
                memset(size[y % 3], 0, 2 * n)
            if y > start:
                thin(size[(y + 1) % 3], size[(y + 2) % 3], size[y % 3], direction[(y + 2) % 3],
                     bytes_at(&result, y - 1), n)


def cell_sums(image, values, Py_ssize_t cell, out, Py_ssize_t start, Py_ssize_t stop):
    """Add uint64 `values[level]`, over every other row of each square cell, to `out`."""
    cdef Plane plane = plane_of(image), grid = plane_of(out)
    cdef const uint64_t* table = <const uint64_t*>data_of(values)
    cdef const uint8_t* row
    cdef uint64_t total
    cdef Py_ssize_t i, j, y, x
    with nogil:
        for i in range(start, stop):
            for j in range(grid.cols):
                total = 0
                for y in range(i * cell, min((i + 1) * cell, plane.rows), 2):
                    row = bytes_at(&plane, y)
                    for x in range(j * cell, min((j + 1) * cell, plane.cols)):
                        total += table[row[x]]
                (<uint64_t*>row_start(&grid, i))[j] = total


def exceed(image, limits, Py_ssize_t cell, out, Py_ssize_t start, Py_ssize_t stop):
    """Mark the pixels above their cell's uint8 limit."""
    cdef list held = []
    cdef Plane plane = plane_of(image), grid = plane_of(limits), result = plane_of(out)
    cdef uint8_t* limit = <uint8_t*>reserve(held, grid.cols, cell)
    cdef const uint8_t* row
    cdef uint8_t* marks
    cdef Py_ssize_t y, x, n = plane.cols
    with nogil:
        for y in range(start, stop):
            if y == start or y % cell == 0:
                for x in range(grid.cols):
                    memset(limit + x * cell, bytes_at(&grid, y // cell)[x], cell)
            row, marks = bytes_at(&plane, y), bytes_at(&result, y)
            for x in range(n):
                marks[x] = row[x] > limit[x]


cdef void judge(const Window* w, const uint8_t* levels, int32_t least, float spread, float lift,
                uint8_t* ink) noexcept nogil:
    """Where the window holds enough edges: level <= mean + spread * deviation + lift."""
    cdef const int32_t* sums = <const int32_t*>w.sums[0]
    cdef const int32_t* counts = <const int32_t*>w.sums[1]
    cdef const int32_t* squares = <const int32_t*>w.sums[2]
    cdef float total, count, excess, scatter, keep = 1 - lift, white = 255 * lift
    cdef int32_t dark, before, most
    cdef Py_ssize_t x, left, right
    for left in range(0, w.image.cols, 64):
        right, most = min(left + 64, w.image.cols), 0
        for x in range(left, right):
            most = max(most, counts[x])
        for x in range(left, right if most >= least else left):  # most of a page is far from ink
            total, count, before = sums[x], counts[x], ink[x]
            excess = (<float><int32_t>levels[x] - white) * count - keep * total
            excess = excess if excess > 0 else 0
            scatter = abs(<float>squares[x] * count - total * total)
            dark = excess * excess <= spread * spread * scatter
            ink[x] = <uint8_t>(dark if counts[x] >= least else before)


def decide(fine, smooth, edges, tuple sides, tuple least, float spread, float lift, out,
           Py_ssize_t start, Py_ssize_t stop):
    """Mark as ink each pixel of `fine` that is no brighter than nearby edges are in `smooth`.

    Of two windows (at most 181 wide), the second decides wherever it has its `least` edges.
    """
    cdef list held = []
    cdef Plane levels = plane_of(fine), result = plane_of(out)
    cdef Window w[2]
    cdef int32_t[2] needed = [least[0], least[1]]
    cdef Py_ssize_t y, i
    memset(w, 0, sizeof(w))
    for i in range(2):
        w[i].image, w[i].selector = plane_of(smooth), plane_of(edges)
        w[i].needs, w[i].channels, w[i].mode = SELECTED, 3, MIRROR
        open_stack(&w[i].stack, held, smooth, (1, 1))
        select_plane(&w[i].stack, 0, MIRROR)
        open_window(&w[i], held, sides[i], sides[i])
    with nogil:
        for y in range(start, stop):
            memset(bytes_at(&result, y), 0, result.cols)
            for i in range(2):
                move_window(&w[i], y, y == start)
                sum_along(&w[i], 0, result.cols)
                judge(&w[i], bytes_at(&levels, y), needed[i], spread, lift, bytes_at(&result, y))


cdef void vote_row(const Rows* ink, const Rows* edges, const uint8_t* paper, uint8_t dim,
                   int8_t dim_gain, int8_t gain, int8_t loss, int8_t* out) noexcept nogil:
    cdef const uint8_t* above = <const uint8_t*>ink.line[0]
    cdef const uint8_t* here = <const uint8_t*>ink.line[1]
    cdef const uint8_t* below = <const uint8_t*>ink.line[2]
    cdef const uint8_t* a = <const uint8_t*>edges.line[0]
    cdef const uint8_t* b = <const uint8_t*>edges.line[1]
    cdef const uint8_t* c = <const uint8_t*>edges.line[2]
    cdef uint8_t near, inside
    cdef int8_t verdict
    cdef Py_ssize_t x, n = ink.image.cols
    for x in range(n):
        near = a[x - 1] | a[x] | a[x + 1] | b[x - 1] | b[x] | b[x + 1] | c[x - 1] | c[x] | c[x + 1]
        inside = above[x] & below[x] & here[x - 1] & here[x + 1]
        verdict = dim_gain if paper[x] < dim else gain
        verdict = verdict if near else loss
        out[x] = 0 if inside else verdict


def vote(ink, edges, paper, uint8_t dim, int8_t dim_gain, int8_t gain, int8_t loss, out,
         Py_ssize_t start, Py_ssize_t stop):
    """Give the outline of `ink` a `gain` where an edge is beside it, and a `loss` elsewhere.

    Where `paper` is below `dim`, the gain is `dim_gain`.
    """
    cdef list held = []
    cdef Rows marks = open_rows(held, plane_of(ink)), found = open_rows(held, plane_of(edges))
    cdef Plane result = plane_of(out), ground = plane_of(paper)
    cdef Py_ssize_t y
    with nogil:
        for y in range(start, stop):
            move_rows(&marks, y, y == start)
            move_rows(&found, y, y == start)
            vote_row(&marks, &found, bytes_at(&ground, y), dim, dim_gain, gain, loss,
                     <int8_t*>row_start(&result, y))
