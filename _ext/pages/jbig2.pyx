# cpu-levels: baseline
"""A JBIG2 generic region: ITU-T T.88, section 6.2 with template 0, and the coder of Annex E.

Each pixel is coded in the context of 16 that come before it. Registers have the standard's names.
"""
from libc.stdint cimport uint8_t, uint16_t, uint32_t

from arrays.planes cimport Plane, bytes_at, plane_of, reserve

# Table E.1. For each state: Qe, the chance of the less probable symbol; and the next state after
# the more probable one, and after the less. Its last state is never reached from the first.
cdef uint16_t[46] CHANCE = [
    0x5601, 0x3401, 0x1801, 0x0AC1, 0x0521, 0x0221, 0x5601, 0x5401, 0x4801, 0x3801, 0x3001, 0x2401,
    0x1C01, 0x1601, 0x5601, 0x5401, 0x5101, 0x4801, 0x3801, 0x3401, 0x3001, 0x2801, 0x2401, 0x2201,
    0x1C01, 0x1801, 0x1601, 0x1401, 0x1201, 0x1101, 0x0AC1, 0x09C1, 0x08A1, 0x0521, 0x0441, 0x02A1,
    0x0221, 0x0141, 0x0111, 0x0085, 0x0049, 0x0025, 0x0015, 0x0009, 0x0005, 0x0001]
cdef uint8_t[46] AFTER_LIKELY = [
    1, 2, 3, 4, 5, 38, 7, 8, 9, 10, 11, 12, 13, 29, 15, 16, 17, 18, 19, 20, 21, 22, 23,
    24, 25, 26, 27, 28, 29, 30, 31, 32, 33, 34, 35, 36, 37, 38, 39, 40, 41, 42, 43, 44, 45, 45]
cdef uint8_t[46] AFTER_UNLIKELY = [
    1, 6, 9, 12, 29, 33, 6, 14, 14, 14, 17, 18, 20, 21, 14, 14, 15, 16, 17, 18, 19, 19, 20,
    21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31, 32, 33, 34, 35, 36, 37, 38, 39, 40, 41, 42, 43]

cdef enum:
    EVEN = 0x5601  # the states with this chance swap the two symbols when the less probable comes
    HALF = 0x8000  # the interval is kept at least this long
    MOST_PER_PIXEL = 3  # bytes: a pixel takes at most 15 bits, and a byte holds at least 7
    BUFFER = 1 << 20

cdef struct Coder:
    uint32_t a, c  # the interval's length, and its base
    int ct  # shifts until the next byte is due
    uint32_t b  # the last byte, which a carry may still change
    uint8_t* out
    uint8_t* states  # for each context: twice its state, plus its more probable symbol


cdef inline void byte_out(Coder* coder) noexcept nogil:
    """Emit a byte. The one after 0xFF holds only 7 bits, so that a carry stops there."""
    if coder.b != 0xFF:
        coder.b += coder.c >> 27
        coder.c &= (1 << 27) - 1
    coder.out[0] = coder.b
    coder.out += 1
    coder.ct = 7 if coder.b == 0xFF else 8
    coder.b = coder.c >> (27 - coder.ct)
    coder.c &= (1 << (27 - coder.ct)) - 1


cdef inline void encode(Coder* coder, uint32_t context, uint32_t pixel) noexcept nogil:
    cdef uint32_t state = coder.states[context] >> 1, likely = coder.states[context] & 1
    cdef uint32_t chance = CHANCE[state]
    coder.a -= chance
    # The more probable symbol gets the longer part of the interval, which is usually the upper.
    if (pixel == likely) == (coder.a >= chance):
        coder.c += chance
    else:
        coder.a = chance
    if pixel != likely:
        coder.states[context] = 2 * AFTER_UNLIKELY[state] + (likely ^ (chance == EVEN))
    elif coder.a < HALF:
        coder.states[context] = 2 * AFTER_LIKELY[state] + likely
    while coder.a < HALF:
        coder.a, coder.c, coder.ct = coder.a << 1, coder.c << 1, coder.ct - 1
        if coder.ct == 0:
            byte_out(coder)


cdef inline bint passes_white(Coder* coder, uint32_t count) noexcept nogil:
    """Code white pixels amid white all at once, unless the state would change among them."""
    cdef uint32_t step = count * CHANCE[coder.states[0] >> 1]
    if coder.states[0] & 1 or coder.a < HALF + step:
        return False
    coder.a, coder.c = coder.a - step, coder.c + step
    return True


cdef inline void encode_row(Coder* coder, const uint8_t* far, const uint8_t* near,
                            const uint8_t* own, Py_ssize_t width) noexcept nogil:
    # Three bytes of each row, of which the middle one lies over the pixels in hand.
    cdef uint32_t top = far[0], middle = near[0], bottom = own[0], context
    cdef Py_ssize_t byte
    cdef int bit, count
    for byte in range((width + 7) // 8):
        top, middle = top << 8 | far[byte + 1], middle << 8 | near[byte + 1]
        bottom = bottom << 8 | own[byte + 1]
        count = <int>min(width - 8 * byte, 8)
        if (top | middle | bottom) & 0x0FFFE0 == 0 and passes_white(coder, count):
            continue
        for bit in range(15, 15 - count, -1):
            # Five pixels from two rows up, seven from one row up, and four to the left.
            context = ((top >> (bit - 2) & 0x1F) << 11 | (middle >> (bit - 3) & 0x7F) << 4
                       | bottom >> (bit + 1) & 0xF)
            encode(coder, context, bottom >> bit & 1)


cdef inline void flush(Coder* coder) noexcept nogil:
    """End with as many ones as the interval allows, and then the marker 0xFF 0xAC."""
    cdef uint32_t limit = coder.c + coder.a
    coder.c |= 0xFFFF
    if coder.c >= limit:
        coder.c -= HALF
    for _ in range(2):
        coder.c <<= coder.ct
        byte_out(coder)
    if coder.b != 0xFF:
        coder.out[0] = coder.b
        coder.out += 1
    coder.out[0], coder.out[1] = 0xFF, 0xAC
    coder.out += 2


def generic_region(bits, Py_ssize_t width):
    """Return the coded data.

    `bits` are packed, with 1 for black. They have two rows of zeros above them, and a byte of zeros
    after each row.
    """
    cdef list held = [], pieces = []
    cdef Plane plane = plane_of(bits)
    cdef uint8_t* start = <uint8_t*>reserve(held, BUFFER + MOST_PER_PIXEL * width + 16, 1)
    cdef Coder coder = Coder(HALF, 0, 12, 0, start, <uint8_t*>reserve(held, 1 << 16, 1))
    cdef Py_ssize_t y = 2
    while y < plane.rows:
        coder.out = start
        with nogil:
            while y < plane.rows and coder.out - start < BUFFER:
                encode_row(&coder, bytes_at(&plane, y - 2), bytes_at(&plane, y - 1),
                           bytes_at(&plane, y), width)
                y += 1
            if y == plane.rows:
                flush(&coder)
        pieces.append(start[:coder.out - start])
    return b"".join(pieces)[1:]  # the coder begins as if a byte had gone before
