# Slides one row of a summed-area table down a plane of integers (simd/summed_row.h).
#
# The row has a channel for each of the formula's sums, and under a mask a last one that counts the
# used pixels. The squares of uint16 take two channels: their low and their high 16 bits. CLASSES
# are the values and their tally; of uint16, whose dark class must be all zeros, the tally alone. A
# window too large for a tally has a channel for each of their three sums.
from libc.stdint cimport int32_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from arrays.borders cimport MIRROR, NEAREST, REFLECT, fold
from arrays.planes cimport CHUNK, U16, Plane, fetch_row, level_t, reserve, row_start
from windows.estimates cimport VECTOR_BYTES
from windows.formula cimport CLASSES, MOMENTS, Sums

cdef extern from "simd/summed_row.h" nogil:
    ctypedef struct SummedRow:
        uint32_t* entries
        Py_ssize_t pitch

    enum: TALLY_BITS

    ctypedef enum Summing:
        PLAIN, WITH_SQUARES, WITH_TALLY, TALLY_ALONE, CLASSES_APART

    ctypedef struct Exchange:
        const void* entering
        const void* leaving
        const void* soon
        Py_ssize_t n
        bint deep
        Summing summing
        int32_t level

    uint32_t* entry_at(const SummedRow*, int, Py_ssize_t)
    void slide_summed_row(const SummedRow*, int, Py_ssize_t, const Exchange*, uint32_t*)

cdef enum:
    MOST_CHANNELS = 4
    MOST_TALLIED = 4095  # bytes whose sum and count fit in a tally
    SMALL = 16384  # bytes

cdef enum Role:
    ENTERING, LEAVING

cdef struct Bordered:  # the image or its mask
    Plane plane
    uint8_t* extended[2]  # a row in each Role, between its borders and after one unused entry
    uint8_t* fetched[2]

cdef struct Stretch:  # of the two rows
    const uint8_t* pixels[2]
    const uint8_t* used[2]
    const void* soon[2]  # what to fetch meanwhile, of the image and of the mask

cdef struct TableRow:
    Bordered image, mask
    bint masked
    int mode, channels
    Sums sums
    Exchange first  # how the pixels themselves are summed
    uint16_t top  # no pixel that has entered is greater
    Py_ssize_t radius_y, radius_x
    Py_ssize_t length  # of an extended row
    Py_ssize_t left, right  # between these, it is read from the plane in place
    uint8_t* zeros
    uint8_t* all_extended  # every row of a small plane of bytes, which saves extending each twice
    SummedRow row


cdef inline void lay_out(TableRow* s) noexcept:
    """Work out the rest from the planes, the sums and the radii."""
    cdef Py_ssize_t n = s.image.plane.cols, vector = VECTOR_BYTES
    s.first.deep = s.image.plane.kind == U16
    if s.sums == CLASSES and (2.0 * s.radius_y + 1) * (2 * s.radius_x + 1) > MOST_TALLIED:
        s.first.summing, s.channels = CLASSES_APART, 3
    elif s.sums == CLASSES:
        s.first.summing, s.channels = TALLY_ALONE if s.first.deep else WITH_TALLY, 2 - s.first.deep
    elif s.sums == MOMENTS:
        s.first.summing, s.channels = PLAIN if s.first.deep else WITH_SQUARES, 2 + s.first.deep
    else:
        s.first.summing, s.channels = PLAIN, 1
    s.channels += s.masked
    s.top, s.length = 255, (n + 2 * s.radius_x + vector) // vector * vector
    s.left = (s.radius_x + vector) // vector * vector
    s.right = (s.radius_x + 1 + n) // vector * vector
    if s.right - s.left < 16 * vector:  # quicker to copy whole
        s.left = s.right = s.length
    s.row.pitch = (s.length // 4 + 15) // 16 * 16


cdef inline int reserve_rows(TableRow* s, list held) except -1:
    cdef Py_ssize_t y, size = s.length * s.image.plane.itemsize
    cdef int role
    s.row.entries = <uint32_t*>reserve(held, s.row.pitch, 4 * s.channels * sizeof(uint32_t))
    s.zeros = <uint8_t*>reserve(held, size, 5 + 4 * s.masked)
    for role in range(2):
        s.image.extended[role] = s.zeros + (1 + role) * size
        s.image.fetched[role] = s.zeros + (3 + role) * size
        if s.masked:
            s.mask.extended[role] = s.zeros + (5 + role) * size
            s.mask.fetched[role] = s.zeros + (7 + role) * size
    if s.left == s.length <= SMALL // s.image.plane.rows and not (s.masked or s.first.deep):
        s.all_extended = <uint8_t*>reserve(held, s.image.plane.rows, s.length)
        for y in range(s.image.plane.rows):
            extend(s, row_at(s, &s.image, y, ENTERING), s.all_extended + y * s.length)
    return 0


cdef inline void reverse_eight(const uint8_t* row, uint8_t* out) noexcept nogil:
    """Reverse eight bytes, which compilers do in one instruction."""
    cdef uint64_t word
    memcpy(&word, row, 8)
    word = (word & 0x00FF00FF00FF00FFULL) << 8 | (word >> 8 & 0x00FF00FF00FF00FFULL)
    word = (word & 0x0000FFFF0000FFFFULL) << 16 | (word >> 16 & 0x0000FFFF0000FFFFULL)
    word = word << 32 | word >> 32
    memcpy(out, &word, 8)


cdef inline void copy_reversed(const level_t* row, level_t* out, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t x, done = 0
    if level_t is uint8_t:
        done = n - n % 8
        for x from 0 <= x < done by 8:
            reverse_eight(row + n - 8 - x, out + x)
    for x in range(done, n):
        out[x] = row[n - 1 - x]


cdef inline void extend(const TableRow* s, const level_t* row, level_t* extended) noexcept nogil:
    """Fill the extended row, but for its part from `left` to `right`."""
    cdef Py_ssize_t x, n = s.image.plane.cols, r = s.radius_x, size = sizeof(level_t)
    cdef level_t* inside = extended + r + 1
    memcpy(inside, row, min(s.left - r - 1, n) * size)
    if s.right <= r + n:
        memcpy(extended + s.right, row + s.right - r - 1, (r + 1 + n - s.right) * size)
    if s.mode == NEAREST and size == 1:
        memset(inside - r, row[0], r)
        memset(inside + n, row[n - 1], r)
    elif (s.mode == MIRROR or s.mode == REFLECT) and r < n:
        copy_reversed(row + (s.mode == MIRROR), inside - r, r)
        copy_reversed(row + n - r - (s.mode == MIRROR), inside + n, r)
    else:
        for x in range(r):
            inside[x - r], inside[n + x] = row[fold(x - r, n, s.mode)], row[fold(n + x, n, s.mode)]


cdef inline const uint8_t* row_at(const TableRow* s, const Bordered* b, Py_ssize_t y,
                                  int role) noexcept nogil:
    return <const uint8_t*>fetch_row(&b.plane, fold(y, b.plane.rows, s.mode), b.fetched[role])


cdef inline const void* row_near(const Plane* plane, Py_ssize_t y) noexcept nogil:
    return row_start(plane, max(min(y, plane.rows - 1), 0))


cdef inline const uint8_t* take_up(const TableRow* s, const Bordered* b, Py_ssize_t y,
                                   int role) noexcept nogil:
    """Extend row `y`, and return it."""
    cdef const uint8_t* row = row_at(s, b, y, role)
    if b.plane.itemsize == 1:
        extend(s, row, b.extended[role])
    else:
        extend(s, <const uint16_t*>row, <uint16_t*>b.extended[role])
    return row


cdef inline void hide(const level_t* pixels, const uint8_t* used, level_t* kept, level_t* ones,
                      Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t x
    cdef level_t one
    for x in range(n):
        one = min(used[x], <uint8_t>1)
        kept[x], ones[x] = pixels[x] & <level_t>-one, one


cdef inline void halve_squares(const uint16_t* pixels, uint16_t* low, uint16_t* high,
                               Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t x
    for x in range(n):
        high[x] = <uint16_t>(<uint32_t>pixels[x] * pixels[x] >> 16)
    for x in range(n):
        low[x] = <uint16_t>(<uint32_t>pixels[x] * pixels[x])


cdef inline uint16_t greatest(const uint16_t* pixels, uint16_t top, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t x
    for x in range(n):
        top = max(top, pixels[x])
    return top


cdef inline void slide_chunk(TableRow* s, const Stretch* rows, Py_ssize_t done, Py_ssize_t x,
                             Py_ssize_t n, uint32_t* totals) noexcept nogil:
    """Slide the channels whose summands have to be computed first."""
    cdef uint16_t kept[2][CHUNK]
    cdef uint16_t ones[2][CHUNK]
    cdef uint16_t halves[2][2][CHUNK]
    cdef const uint8_t* pixels[2]
    cdef Exchange e = s.first
    cdef bint halved = e.deep and s.sums == MOMENTS
    cdef int role, half
    for role in range(2):
        pixels[role] = rows.pixels[role] + (done << e.deep)
    if e.deep:
        s.top = greatest(<const uint16_t*>pixels[0], s.top, n)
    for role in range(2):
        if s.masked and e.deep:
            hide(<const uint16_t*>pixels[role], rows.used[role] + done, <uint16_t*>kept[role],
                 <uint16_t*>ones[role], n)
        elif s.masked:
            hide(pixels[role], rows.used[role] + done, <uint8_t*>kept[role], <uint8_t*>ones[role], n)
        if s.masked:
            pixels[role] = <const uint8_t*>kept[role]
        if halved:
            halve_squares(<const uint16_t*>pixels[role], halves[0][role], halves[1][role], n)
    e.entering, e.leaving, e.n = pixels[0], pixels[1], n
    e.soon = <const uint8_t*>rows.soon[0] + (done << e.deep)
    slide_summed_row(&s.row, 0, x, &e, totals)
    e.summing, e.soon = PLAIN, <const uint8_t*>rows.soon[1] + done
    for half in range(2 * halved):
        e.entering, e.leaving = halves[half][0], halves[half][1]
        slide_summed_row(&s.row, 1 + half, x, &e, totals)
    if s.masked:
        e.entering, e.leaving = ones[0], ones[1]
        slide_summed_row(&s.row, s.channels - 1, x, &e, totals)


cdef inline void slide(TableRow* s, const Stretch* rows, Py_ssize_t x, Py_ssize_t n,
                       uint32_t* totals) noexcept nogil:
    """Exchange n pixels, from entry x on."""
    cdef Py_ssize_t done
    for done from 0 <= done < n by CHUNK:
        slide_chunk(s, rows, done, x + done, min(n - done, <Py_ssize_t>CHUNK), totals)


cdef inline void exchange(TableRow* s, Py_ssize_t y, bint one_leaves) noexcept nogil:
    """Add row `y` to the summed row, and perhaps remove the one that is a window's height above."""
    cdef uint32_t[MOST_CHANNELS] totals = [0, 0, 0, 0]
    cdef Py_ssize_t at, size = s.image.plane.itemsize, skipped = s.left - s.radius_x - 1
    cdef Stretch ends, middle
    cdef int role
    ends.soon[0] = ends.soon[1] = middle.soon[1] = s.zeros
    for role in range(2):
        ends.pixels[role] = ends.used[role] = middle.pixels[role] = middle.used[role] = s.zeros
    for role in range(1 + one_leaves):
        at = y - role * (2 * s.radius_y + 1)
        middle.pixels[role] = take_up(s, &s.image, at, role)
        ends.pixels[role] = s.image.extended[role]
        if s.masked:
            middle.used[role], ends.used[role] = take_up(s, &s.mask, at, role), s.mask.extended[role]
    slide(s, &ends, 0, s.left, totals)
    if s.left == s.length:
        return
    middle.soon[0] = row_near(&s.image.plane, y + 2)
    if s.masked:
        middle.soon[1] = row_near(&s.mask.plane, y + 2)
    for role in range(2):
        middle.pixels[role] += skipped * size
        middle.used[role] += skipped
        ends.pixels[role] += s.right * size
        ends.used[role] += s.right
    slide(s, &middle, s.left, s.right - s.left, totals)
    slide(s, &ends, s.right, s.length - s.right, totals)


cdef inline void slide_bytes(TableRow* s, const uint8_t* entering, const uint8_t* leaving,
                             const void* soon, Py_ssize_t x, Py_ssize_t stop,
                             uint32_t* totals) noexcept nogil:
    s.first.entering, s.first.leaving, s.first.soon, s.first.n = entering, leaving, soon, stop - x
    slide_summed_row(&s.row, 0, x, &s.first, totals)


cdef inline void exchange_bytes(TableRow* s, Py_ssize_t y, bint one_leaves) noexcept nogil:
    """Do `exchange` for bytes with no mask, whose rows are too fast to hide its extra steps."""
    cdef uint32_t[3] totals = [0, 0, 0]
    cdef Py_ssize_t above = y - 2 * s.radius_y - 1, skipped = s.left - s.radius_x - 1
    cdef const uint8_t* entering
    cdef const uint8_t* leaving = s.zeros
    if s.all_extended:
        entering = s.all_extended + fold(y, s.image.plane.rows, s.mode) * s.length
        if one_leaves:
            leaving = s.all_extended + fold(above, s.image.plane.rows, s.mode) * s.length
        slide_bytes(s, entering, leaving, s.zeros, 0, s.length, totals)
        return
    cdef const uint8_t* new_ends = s.image.extended[<int>ENTERING]
    cdef const uint8_t* old_ends = s.zeros
    entering = take_up(s, &s.image, y, ENTERING)
    if one_leaves:
        leaving, old_ends = take_up(s, &s.image, above, LEAVING), s.image.extended[<int>LEAVING]
    slide_bytes(s, new_ends, old_ends, s.zeros, 0, s.left, totals)
    if s.left < s.length:
        slide_bytes(s, entering + skipped, leaving + skipped, row_near(&s.image.plane, y + 2),
                    s.left, s.right, totals)
        slide_bytes(s, new_ends + s.right, old_ends + s.right, s.zeros, s.right, s.length, totals)


cdef inline void move_to(TableRow* s, Py_ssize_t y, bint follows) noexcept nogil:
    """Move to the windows of row `y`, which is faster if it `follows` the last."""
    cdef Py_ssize_t at
    if not follows:
        memset(s.row.entries, 0, 4 * s.channels * s.row.pitch * sizeof(uint32_t))
    for at in range(y + s.radius_y if follows else y - s.radius_y, y + s.radius_y + 1):
        if s.masked or s.first.deep:
            exchange(s, at, follows)
        else:
            exchange_bytes(s, at, follows)


cdef inline void read_sums(const TableRow* s, int channel, Py_ssize_t x, Py_ssize_t n,
                           uint32_t* out) noexcept nogil:
    """Read the sums of up to CHUNK windows from column x. `out` holds n rounded up to fours."""
    cdef uint32_t phases[4][CHUNK >> 2]
    cdef const uint32_t* before
    cdef const uint32_t* last
    cdef Py_ssize_t i, phase, fours = (n + 3) // 4
    for phase in range(4):
        before = entry_at(&s.row, channel, x + phase)
        last = entry_at(&s.row, channel, x + phase + 2 * s.radius_x + 1)
        for i in range(fours):
            phases[phase][i] = last[i] - before[i]
    for i in range(fours):
        out[0], out[1], out[2], out[3] = phases[0][i], phases[1][i], phases[2][i], phases[3][i]
        out += 4
