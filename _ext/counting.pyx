"""Whole-image statistics: extremes, histograms and sums. Non-finite pixels are skipped."""
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from otsu cimport scan_rounded
from planes cimport (CHUNK, F32, U8, U16, Plane, data_of, fetch, level_t, load_doubles, pixels_of,
                     plane_of, prefetch, real_t, reserve, row_start)

cdef enum:
    SPAN = 4096  # pixels fetched at once
    LANES = 64
    QUARTER = 128  # of a CHUNK
    PAIRS_FROM = 400000  # pixels from which a table of pairs repays clearing and folding it
    FLUSH_AFTER = 1 << 30  # pixels after which a 32-bit counter could be near its end

cdef struct Reader:
    Plane image
    Py_ssize_t y, x, n
    const void* pixels
    double scratch[SPAN]


cdef int open_reader(Reader* r, image) except -1:
    r.image = pixels_of(image)
    if r.image.row_stride == r.image.cols * r.image.col_stride:
        r.image.cols *= r.image.rows
        r.image.rows = 1
    r.y = r.x = r.n = 0
    return 0


cdef inline bint read_more(Reader* r) noexcept nogil:
    r.x += r.n
    if r.x >= r.image.cols:
        r.x, r.y = 0, r.y + 1
    if r.y >= r.image.rows:
        return False
    r.n = min(r.image.cols - r.x, <Py_ssize_t>SPAN)
    r.pixels = fetch(&r.image, row_start(&r.image, r.y) + r.x * r.image.col_stride, r.n, r.scratch)
    return True


cdef void level_extremes(const level_t* row, Py_ssize_t n, double* found) noexcept nogil:
    cdef level_t low = row[0], high = row[0]
    cdef Py_ssize_t x
    for x in range(n):
        low, high = min(low, row[x]), max(high, row[x])
    found[0], found[1] = min(found[0], low), max(found[1], high)


cdef void float_extremes(const real_t* row, Py_ssize_t n, double* found) noexcept nogil:
    cdef real_t low[LANES]
    cdef real_t high[LANES]
    cdef real_t value
    cdef Py_ssize_t x, lane
    for lane in range(LANES):
        low[lane], high[lane] = INFINITY, -INFINITY
    for x from 0 <= x < n by LANES:
        for lane in range(min(n - x, <Py_ssize_t>LANES)):
            value = row[x + lane]
            value += value - value  # an infinity becomes NaN, which wins no comparison
            low[lane] = value if value < low[lane] else low[lane]
            high[lane] = value if value > high[lane] else high[lane]
    for lane in range(LANES):
        found[0], found[1] = min(found[0], low[lane]), max(found[1], high[lane])


def extremes(image):
    """The least and greatest finite pixel; (inf, -inf) if there is none."""
    cdef Reader r
    cdef double[2] found = [INFINITY, -INFINITY]
    open_reader(&r, image)
    with nogil:
        while read_more(&r):
            if r.image.kind == U8:
                level_extremes(<const uint8_t*>r.pixels, r.n, found)
            elif r.image.kind == U16:
                level_extremes(<const uint16_t*>r.pixels, r.n, found)
            elif r.image.kind == F32:
                float_extremes(<const float*>r.pixels, r.n, found)
            else:
                float_extremes(<const double*>r.pixels, r.n, found)
    return found[0], found[1]


cdef inline void count_four(const uint8_t* pixels, uint32_t* tables) noexcept nogil:
    cdef uint32_t word
    memcpy(&word, pixels, 4)
    tables[word & 255] += 1
    (tables + 256)[word >> 8 & 255] += 1
    (tables + 512)[word >> 16 & 255] += 1
    (tables + 768)[word >> 24] += 1


cdef void count_bytes(const uint8_t* row, Py_ssize_t n, uint32_t* tables) noexcept nogil:
    """Eight tables, so that a run of one level does not wait on one counter."""
    cdef Py_ssize_t x
    for x in range(0, n - 7, 8):
        count_four(row + x, tables)
        count_four(row + x + 4, tables + 1024)
    for x in range(n - n % 8, n):
        tables[row[x]] += 1


cdef inline void count_eight(const char* row, uint32_t* table) noexcept nogil:
    """All are read before any is counted, so that no read waits on a counter's address."""
    cdef uint16_t words[8]
    cdef int i
    for i in range(8):
        memcpy(words + i, row + 2 * i, 2)
    for i in range(8):
        table[words[i]] += 1


cdef void count_words(const void* row, Py_ssize_t n, uint32_t* table) noexcept nogil:
    """Count 16-bit words; a flat stretch, which would stall on one counter, counts at once."""
    cdef uint64_t words[4]
    cdef uint16_t word
    cdef Py_ssize_t x, i
    for x in range(0, n - 15, 16):
        prefetch(row, 2 * x + 1024)
        memcpy(words, <const char*>row + 2 * x, 32)
        if words[0] == words[3] and words[0] == words[1] and words[0] == words[2]:
            for i in range(4):
                table[words[0] >> 16 * i & 0xFFFF] += 4
        else:
            count_eight(<const char*>row + 2 * x, table)
            count_eight(<const char*>row + 2 * x + 16, table)
    for x in range(n - n % 16, n):
        memcpy(&word, <const char*>row + 2 * x, 2)
        table[word] += 1


cdef void flush(uint32_t* table, Py_ssize_t rows, Py_ssize_t bins, bint pairs,
                int64_t* counts) noexcept nogil:
    cdef Py_ssize_t row, level
    cdef uint32_t total
    for row in range(rows):
        total = 0
        for level in range(bins):
            counts[level] += table[row * bins + level]
            total += table[row * bins + level]
        if pairs:
            counts[row] += total
    memset(table, 0, rows * bins * sizeof(uint32_t))


def count_levels(image, out):
    """Add each level's pixels to 256 or 65,536 int64 counters; return the span of those in use."""
    cdef list held = []
    cdef Reader r
    open_reader(&r, image)
    cdef int64_t* counts = <int64_t*>data_of(out)
    cdef bint bytewise = r.image.kind == U8
    cdef bint pairs = bytewise and r.image.rows * r.image.cols >= PAIRS_FROM
    cdef Py_ssize_t bins = 256 if bytewise else 65536, pending = 0, first, last = bins
    cdef Py_ssize_t tables = 256 if pairs else 8 if bytewise else 1
    if r.image.kind > U16 or plane_of(out).cols != bins:
        raise TypeError("expected integer pixels and one counter for each level")
    if not bytewise and r.image.rows * r.image.cols < bins:
        tables = 0  # too few pixels to repay a table of their own
    cdef uint32_t* table = <uint32_t*>reserve(held, tables * bins, sizeof(uint32_t))
    with nogil:
        while read_more(&r):
            if not tables:
                for first in range(r.n):
                    counts[(<const uint16_t*>r.pixels)[first]] += 1
            elif pairs:  # two pixels to an increment
                count_words(r.pixels, r.n // 2, table)
                counts[(<const uint8_t*>r.pixels)[r.n - 1]] += r.n % 2
            elif bytewise:
                count_bytes(<const uint8_t*>r.pixels, r.n, table)
            else:
                count_words(r.pixels, r.n, table)
            pending += r.n
            if pending > FLUSH_AFTER:
                flush(table, tables, bins, pairs, counts)
                pending = 0
        flush(table, tables, bins, pairs, counts)
        first = 0
        while first < last - 1 and not counts[first]:
            first += 1
        while first < last - 1 and not counts[last - 1]:
            last -= 1
    return first, last


cdef uint8_t otsu_of_tables(const uint32_t* tables) noexcept nogil:
    cdef float counts[256]
    cdef float sizes[256]
    cdef double levels[256]
    cdef double means[256]
    cdef int level, i, total, n = 0
    for level in range(256):
        total = 0
        for i in range(8):
            total += tables[256 * i + level]
        counts[n], levels[n] = total, level
        n += total > 0  # an empty bin only repeats the score before it
    return <uint8_t>levels[scan_rounded(counts, <double*>levels, n, <double*>means, sizes).after]


def otsu_mask(frame, bint invert, out):
    """Count, search and compare in one call, for 1 to 2**24 bytes and a contiguous `out`."""
    cdef Reader r
    cdef uint32_t tables[8 * 256]
    cdef uint8_t* mask = <uint8_t*>data_of(out)
    cdef const uint8_t* pixels
    cdef uint8_t level, flip = invert
    cdef Py_ssize_t x, n
    open_reader(&r, frame)
    with nogil:
        memset(tables, 0, sizeof(tables))
        while read_more(&r):
            count_bytes(<const uint8_t*>r.pixels, r.n, tables)
        level = otsu_of_tables(tables)
        r.y = r.x = r.n = 0
        while read_more(&r):
            pixels, n = <const uint8_t*>r.pixels, r.n
            for x in range(n):
                mask[x] = (pixels[x] > level) ^ flip
            mask += n


cdef struct Bins:
    const double* edges
    int32_t count
    double scale  # bins to half a unit; halves, since the whole range may overflow
    double margin  # of a bin: how far rounding can have moved any edge


cdef void bin_span(const real_t* row, Py_ssize_t n, Bins bins, int64_t* counts) noexcept nogil:
    """Find each bin by arithmetic; near an edge, let the edges have the last word."""
    cdef int32_t guesses[SPAN]
    cdef const double* edges = bins.edges
    cdef real_t half = 0.5, one = 1, zero = 0, last = bins.count, margin = <real_t>bins.margin
    cdef real_t start = <real_t>(edges[0] * 0.5), scale = <real_t>bins.scale, place
    cdef int32_t below
    cdef double value
    cdef Py_ssize_t x, at
    for x in range(n):
        place = (row[x] * half - start) * scale
        place = place if place > zero else zero
        place = (place if place < last else last) + one
        below = <int32_t>(place - margin)
        guesses[x] = below - 1 if below == <int32_t>(place + margin) else ~below
    for x in range(n):
        at = guesses[x]
        if at < 0:
            value, at = row[x], min(~at, <Py_ssize_t>bins.count - 1)
            if not edges[0] <= value <= edges[bins.count]:
                continue
            while value < edges[at]:
                at -= 1
            while at < bins.count - 1 and value >= edges[at + 1]:
                at += 1
        counts[2 * at + (x & 1)] += 1


def count_bins(image, edges, out):
    """Add float pixels to `out` (bins x 2, to be summed), by increasing float64 `edges`."""
    cdef Reader r
    open_reader(&r, image)
    cdef int64_t* counts = <int64_t*>data_of(out)
    cdef Bins bins = Bins(<const double*>data_of(edges), len(edges) - 1, 0, 0)
    cdef double error
    cdef Py_ssize_t i
    with nogil:
        bins.scale = bins.count / (bins.edges[bins.count] * 0.5 - bins.edges[0] * 0.5)
        for i in range(bins.count + 1):
            error = fabs((bins.edges[i] * 0.5 - bins.edges[0] * 0.5) * bins.scale - i)
            error += (bins.count + 1) * 1e-6  # the guess may be worked out in float32
            bins.margin = max(bins.margin, error if error < 1 else 1.0)
        if r.image.kind == F32 and not 1e-30 < bins.scale < 1e30:  # which cannot hold this scale
            bins.scale, bins.margin = min(bins.scale, 1e30), 1
        while read_more(&r):
            if r.image.kind == F32:
                bin_span(<const float*>r.pixels, r.n, bins, counts)
            else:
                bin_span(<const double*>r.pixels, r.n, bins, counts)


cdef uint32_t add_levels(const level_t* row, Py_ssize_t n) noexcept nogil:
    cdef uint32_t total = 0
    cdef Py_ssize_t x
    for x in range(n):
        total += row[x]
    return total


def sum_levels(image):
    """The sum of a uint8 or uint16 image."""
    cdef Reader r
    cdef uint64_t total = 0
    open_reader(&r, image)
    with nogil:
        while read_more(&r):
            if r.image.kind == U8:
                total += add_levels(<const uint8_t*>r.pixels, r.n)
            else:
                total += add_levels(<const uint16_t*>r.pixels, r.n)
    return total


cdef inline void deposit(int64_t* digits, double value) noexcept nogil:
    """Add a finite double to a number in base 2**16 whose unit is 2**-1074."""
    cdef uint64_t bits, mantissa
    memcpy(&bits, &value, 8)
    cdef int place = max(<int>(bits >> 52 & 0x7FF), 1) - 1, i
    cdef int64_t scale = (-1 if bits >> 63 else 1) * (1 << place % 16)
    mantissa = (bits & 0x7FFFFFFFFFFFFFFFULL) - (<uint64_t>place << 52)
    for i in range(4):
        digits[place // 16 + i] += <int64_t>(mantissa >> 16 * i & 0xFFFF) * scale


cdef inline double leading_half(double value) noexcept nogil:
    cdef uint64_t bits
    memcpy(&bits, &value, 8)
    bits &= 0xFFFFFFFFFC000000ULL
    memcpy(&value, &bits, 8)
    return value


cdef double add_up(double* parts) noexcept nogil:
    """Of a QUARTER of a chunk."""
    cdef int i
    for i in range(32):
        parts[i] = (parts[i] + parts[i + 32]) + (parts[i + 64] + parts[i + 96])
    for i in range(4):
        parts[i] = (((parts[i] + parts[i + 4]) + (parts[i + 8] + parts[i + 12]))
                    + ((parts[i + 16] + parts[i + 20]) + (parts[i + 24] + parts[i + 28])))
    return (parts[0] + parts[1]) + (parts[2] + parts[3])


cdef bint exponents_are_close(const real_t* row) noexcept nogil:
    """Whether sums of CHUNK numbers of 27 bits are exact in a double, in any order."""
    cdef uint64_t bits
    cdef uint32_t word, most = 0, least = 0xFFFFFFFFU, one = 1 << (24 if real_t is float else 21)
    cdef Py_ssize_t x
    for x in range(CHUNK):  # the exponent's word, less its sign; a zero wraps, out of the way
        if real_t is float:
            memcpy(&word, row + x, 4)
            word += word
            most, least = max(most, word), min(least, word - 1)
        else:
            memcpy(&bits, row + x, 8)
            word = <uint32_t>(bits >> 32) << 1
            most, least = max(most, word), min(least, word - (row[x] == 0))
    return most < 0xFC000000U and most // one <= least // one + 16


cdef Py_ssize_t add_floats(const real_t* row, Py_ssize_t n, int64_t* digits) noexcept nogil:
    """Add up to CHUNK pixels exactly; return how many were finite."""
    cdef real_t padded[CHUNK]
    cdef double high[QUARTER]
    cdef double low[QUARTER]
    cdef Py_ssize_t x, i, count = 0
    cdef double value, part, rest
    if n < CHUNK:
        memset(padded, 0, sizeof(padded))
        row = <real_t*>memcpy(padded, row, n * sizeof(real_t))
    for x from 0 <= x < <Py_ssize_t>sizeof(padded) by 64:
        prefetch(row, x + sizeof(padded))
    if not exponents_are_close(row):
        for x in range(n):
            if fabs(row[x]) < INFINITY:
                deposit(digits, row[x])
                count += 1
        return count
    for x in range(QUARTER):
        part = rest = -0.0  # which the compiler need not add
        for i in range(4):
            value = row[x + i * QUARTER]
            part += value if real_t is float else leading_half(value)
            rest += value - leading_half(value)
        high[x] = part
        if real_t is double:
            low[x] = rest
    deposit(digits, add_up(high))
    if real_t is double:
        deposit(digits, add_up(low))
    return n


def sum_floats(image):
    """(finite pixels, their exact sum times 2**1074), which no order of addition can change."""
    cdef Reader r
    cdef int64_t digits[134]
    cdef Py_ssize_t x, n, count = 0
    open_reader(&r, image)
    memset(digits, 0, sizeof(digits))
    with nogil:
        while read_more(&r):
            for x from 0 <= x < r.n by CHUNK:
                n = min(r.n - x, <Py_ssize_t>CHUNK)
                if r.image.kind == F32:
                    count += add_floats(<const float*>r.pixels + x, n, digits)
                else:
                    count += add_floats(<const double*>r.pixels + x, n, digits)
            if count % FLUSH_AFTER < SPAN:  # carry, long before a digit could overflow
                for x in range(133):
                    digits[x + 1] += digits[x] >> 16
                    digits[x] &= 0xFFFF
    total = 0
    for x in range(134):
        if digits[x]:
            total += <object>digits[x] << <object>(16 * x)
    return count, total


def block_means(image, row_edges, col_edges, out, Py_ssize_t start, Py_ssize_t stop):
    """Write the means of block rows start to stop into float64 `out`; NaN for an empty block."""
    cdef list held = []
    cdef Plane plane = pixels_of(image), means = plane_of(out)
    cdef const Py_ssize_t* tops = <const Py_ssize_t*>data_of(row_edges)
    cdef const Py_ssize_t* edges = <const Py_ssize_t*>data_of(col_edges)
    cdef Py_ssize_t i, block, y, x, n = plane.cols
    cdef double* row = <double*>reserve(held, n, 3 * sizeof(double))
    cdef double* sums = row + n
    cdef double* counts = sums + n
    cdef double total, count
    with nogil:
        for i in range(start, stop):
            memset(sums, 0, 2 * n * sizeof(double))
            for y in range(tops[i], tops[i + 1]):
                load_doubles(&plane, row_start(&plane, y), n, row)
                for x in range(n):
                    sums[x] += row[x] if fabs(row[x]) < INFINITY else 0.0
                    counts[x] += 1.0 if fabs(row[x]) < INFINITY else 0.0
            for block in range(means.cols):
                total = count = 0
                for x in range(edges[block], edges[block + 1]):
                    total += sums[x]
                    count += counts[x]
                (<double*>row_start(&means, i))[block] = total / count
