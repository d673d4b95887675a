"""Writes the stroke network's input a row at a time, from a `features.StrokeInput`."""
from libc.stdint cimport int16_t, uint8_t, uint16_t, uint32_t
from libc.string cimport memset

from arrays.planes cimport Plane, bytes_at, plane_of, reserve

cdef extern from "Python.h":
    enum: PY_BIG_ENDIAN

cdef enum:
    CELL = 8  # pixels along a cell's side
    PAPER = 1024  # the paper's tone, once the light is divided out
    NO_HUE = 64  # the input for a blue or a red that equals the paper's

cdef struct Gains:  # a grid of uint16, spread over the pixels between its cells' centres
    Plane grid
    uint16_t* above
    uint16_t* below


cdef inline Gains open_gains(list held, grid) except *:
    cdef Gains gains
    gains.grid = plane_of(grid)
    gains.above = <uint16_t*>reserve(held, CELL * (gains.grid.cols + 1), 2) + CELL // 2
    gains.below = <uint16_t*>reserve(held, CELL * (gains.grid.cols + 1), 2) + CELL // 2
    return gains


cdef inline void move_down(Gains* gains, Py_ssize_t cell_row) noexcept nogil:
    """Spread that row of cells along `below`; what was there is now `above`."""
    cdef const uint16_t* cells = <const uint16_t*>bytes_at(&gains.grid, cell_row)
    cdef Py_ssize_t x, last = gains.grid.cols - 1
    cdef uint16_t* out = gains.above - CELL // 2
    cdef uint16_t left, right, i
    gains.above, gains.below = gains.below, gains.above
    for x in range(last + 2):
        left, right = cells[max(x - 1, 0)], cells[min(x, last)]
        for i in range(CELL):
            out[CELL * x + i] = <uint16_t>(left * (CELL - i) + right * i) >> 3


cdef inline void divide_out(const Gains* gains, uint16_t down, const uint8_t* row, int16_t* depths,
                            Py_ssize_t n) noexcept nogil:
    """Find each pixel's depth below the paper, with gains `down` eighths of the way to the next."""
    cdef const uint16_t* above = gains.above
    cdef const uint16_t* below = gains.below
    cdef uint16_t gain, level, up = CELL - down
    cdef Py_ssize_t x
    for x in range(n):
        gain, level = above[x] * up + below[x] * down, row[x] << 6
        depths[x] = PAPER - <int16_t>(<uint32_t>level * gain >> 16)


cdef inline int16_t activation(int16_t value) noexcept nogil:
    return min(max(value, <int16_t>0), <int16_t>127)


cdef inline int16_t scaled(int16_t value, int16_t gain) noexcept nogil:
    return <int16_t>(<int>value * gain >> 16)


cdef inline uint32_t placed(int16_t value, int place) noexcept nogil:
    """Return the value as that byte of a word.

    Compilers vectorise stores of words, not of bytes.
    """
    return <uint32_t><uint16_t>value << 8 * (3 - place if PY_BIG_ENDIAN else place)


cdef struct Inputs:
    Plane page, blue, red, distance
    bint coloured
    int16_t paper_blue, paper_red
    Gains near, far
    int16_t ink_gain
    int16_t* depths
    int16_t* far_depths
    uint8_t* mosaic  # the colour, along an even row and an odd one
    bint started


cdef inline Inputs open_inputs(list held, recipe) except *:
    cdef Inputs inputs
    inputs.page, inputs.coloured = plane_of(recipe.page), recipe.hues is not None
    if inputs.coloured:
        inputs.blue, inputs.red = plane_of(recipe.hues.blue), plane_of(recipe.hues.red)
        inputs.distance = plane_of(recipe.hues.distance)
        inputs.paper_blue, inputs.paper_red = recipe.hues.paper
    inputs.near = open_gains(held, recipe.near_gains)
    inputs.far = open_gains(held, recipe.far_gains)
    inputs.ink_gain, inputs.started = recipe.ink_gain, False
    inputs.depths = <int16_t*>reserve(held, inputs.page.cols, 2)
    inputs.far_depths = <int16_t*>reserve(held, inputs.page.cols, 2)
    inputs.mosaic = <uint8_t*>reserve(held, 2 * CELL * inputs.near.grid.cols, 1)
    memset(inputs.mosaic + CELL * inputs.near.grid.cols, NO_HUE, CELL * inputs.near.grid.cols)
    return inputs


cdef inline int16_t gap(int16_t blue, int16_t red) noexcept nogil:
    """Return the distance between two colours, from the differences of their chroma."""
    return max(blue, <int16_t>-blue) + max(red, <int16_t>-red)


cdef inline uint8_t stretched_gap(int16_t distance) noexcept nogil:
    return <uint8_t>activation(min(<int16_t>(2 * distance), <int16_t>(24 + (distance >> 1))))


cdef inline uint8_t stretched_hue(int16_t difference) noexcept nogil:
    cdef int16_t faint = min(max(difference, <int16_t>-16), <int16_t>16)
    return <uint8_t>activation(NO_HUE + faint + (<int16_t>(3 * difference) >> 3))


cdef inline void write_mosaic(const Inputs* inputs, Py_ssize_t y) noexcept nogil:
    """Write the colour features for row `y` of the 2x2 blocks."""
    cdef const uint8_t* blue = bytes_at(&inputs.blue, y)
    cdef const uint8_t* red = bytes_at(&inputs.red, y)
    cdef const uint8_t* blue_above = bytes_at(&inputs.blue, y - 1)
    cdef const uint8_t* red_above = bytes_at(&inputs.red, y - 1)
    cdef const uint8_t* distances = bytes_at(&inputs.distance, y)
    cdef uint8_t* even = inputs.mosaic
    cdef uint8_t* odd = inputs.mosaic + CELL * inputs.near.grid.cols
    cdef int16_t paper_blue = inputs.paper_blue, paper_red = inputs.paper_red
    cdef int16_t down, across
    cdef Py_ssize_t x, n = inputs.blue.cols
    even[0] = stretched_gap(distances[0])
    even[1] = stretched_gap(gap(blue[0] - blue_above[0], red[0] - red_above[0]))
    for x in range(1, n):
        down = gap(blue[x] - blue_above[x], red[x] - red_above[x])
        across = gap(blue[x] - blue[x - 1], red[x] - red[x - 1])
        even[2 * x] = stretched_gap(distances[x])
        even[2 * x + 1] = stretched_gap(max(down, across))
    for x in range(n):
        odd[2 * x] = stretched_hue(blue[x] - paper_blue)
        odd[2 * x + 1] = stretched_hue(red[x] - paper_red)


cdef inline void move_to(Inputs* inputs, Py_ssize_t y) noexcept nogil:
    """Spread what the cells and blocks hold along the pixels, if it differs from the row above."""
    cdef Py_ssize_t below = (y + CELL // 2) // CELL
    if not inputs.started:
        move_down(&inputs.near, below - 1)
        move_down(&inputs.far, below - 1)
    if not inputs.started or y % CELL == CELL // 2:
        move_down(&inputs.near, below)
        move_down(&inputs.far, below)
    if inputs.coloured and (not inputs.started or y % 2 == 0):
        write_mosaic(inputs, y // 2)
    inputs.started = True


cdef inline void write_inputs(Inputs* inputs, Py_ssize_t y, uint8_t* out) noexcept nogil:
    """Write four bytes for each pixel. The rows must be asked for in order."""
    cdef Py_ssize_t x, n = inputs.page.cols
    cdef const uint8_t* facts = inputs.mosaic + (y & 1) * CELL * inputs.near.grid.cols
    cdef int16_t* depths = inputs.depths
    cdef int16_t* far_depths = inputs.far_depths
    cdef int16_t depth, stretched, ink_gain = inputs.ink_gain
    cdef uint16_t down = (y + CELL // 2) % CELL
    move_to(inputs, y)
    divide_out(&inputs.near, down, bytes_at(&inputs.page, y), depths, n)
    divide_out(&inputs.far, down, bytes_at(&inputs.page, y), far_depths, n)
    for x in range(n):
        depth = depths[x]
        stretched = min(<int16_t>(depth >> 2), <int16_t>(27 + (depth >> 4)))
        (<uint32_t*>out)[x] = (
            placed(activation(24 + scaled(depth, ink_gain)), 0)
            | placed(activation(32 + stretched), 1)
            | placed(activation(16 + scaled(far_depths[x], 7000)), 2)
            | placed(facts[x], 3))
