"""Whole-image statistics: extremes, histograms and sums. Non-finite pixels are skipped."""
from libc.math cimport INFINITY, fabs, ldexp
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from planes cimport (CHUNK, F32, U8, U16, Plane, data_of, fetch, level_t, load_doubles, pixel_t,
                     pixels_of, plane_of, real_t, reserve, row_start)

cdef enum:
    SPAN = 4096  # pixels fetched at once
    LANES = 64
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


cdef void narrow_extremes(const pixel_t* row, Py_ssize_t n, double* found) noexcept nogil:
    cdef pixel_t low[LANES]
    cdef pixel_t high[LANES]
    cdef pixel_t value
    cdef Py_ssize_t x, lane
    for lane in range(LANES):
        if pixel_t is float or pixel_t is double:
            low[lane], high[lane] = INFINITY, -INFINITY
        else:
            low[lane] = high[lane] = row[0]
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
                narrow_extremes(<const uint8_t*>r.pixels, r.n, found)
            elif r.image.kind == U16:
                narrow_extremes(<const uint16_t*>r.pixels, r.n, found)
            elif r.image.kind == F32:
                narrow_extremes(<const float*>r.pixels, r.n, found)
            else:
                narrow_extremes(<const double*>r.pixels, r.n, found)
    return found[0], found[1]


cdef void count_bytes(const uint8_t* row, Py_ssize_t n, uint32_t* tables) noexcept nogil:
    """Eight tables, so that a run of one level does not wait on one counter."""
    cdef Py_ssize_t x, lane
    cdef uint32_t words[2]
    for x in range(0, n - 7, 8):
        memcpy(words, row + x, 8)
        for lane in range(8):
            tables[lane * 256 + (words[lane // 4] >> lane % 4 * 8 & 255)] += 1
    for x in range(n - n % 8, n):
        tables[row[x]] += 1


cdef void count_words(const void* row, Py_ssize_t n, uint32_t* table) noexcept nogil:
    """Count 16-bit words; a flat stretch, which would stall on one counter, counts at once."""
    cdef uint64_t words[4]
    cdef uint16_t word
    cdef Py_ssize_t x, i
    for x in range(0, n - 15, 16):
        memcpy(words, <const char*>row + 2 * x, 32)
        if not ((words[0] ^ words[1]) | (words[0] ^ words[2]) | (words[0] ^ words[3])):
            for i in range(4):
                table[words[0] >> 16 * i & 0xFFFF] += 4
        else:
            for i in range(16):
                memcpy(&word, <const char*>row + 2 * (x + i), 2)
                table[word] += 1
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
    """Add each level's pixels to `out`: 256 or 65,536 int64 counters."""
    cdef list held = []
    cdef Reader r
    open_reader(&r, image)
    cdef int64_t* counts = <int64_t*>data_of(out)
    cdef bint bytewise = r.image.kind == U8
    cdef bint pairs = bytewise and r.image.rows * r.image.cols >= PAIRS_FROM
    cdef Py_ssize_t bins = 256 if bytewise else 65536, pending = 0
    cdef Py_ssize_t tables = 256 if pairs else 8 if bytewise else 1
    if r.image.kind > U16 or plane_of(out).cols != bins:
        raise TypeError("expected integer pixels and one counter for each level")
    cdef uint32_t* table = <uint32_t*>reserve(held, tables * bins, sizeof(uint32_t))
    with nogil:
        while read_more(&r):
            if pairs:  # two pixels to an increment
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


cdef struct Bins:
    const double* edges
    int32_t count
    double scale  # bins to half a unit; halves, since the whole range may overflow
    double margin  # of a bin: how far rounding can have moved any edge


cdef inline double place_of(const Bins* bins, double value) noexcept nogil:
    return (value * 0.5 - bins.edges[0] * 0.5) * bins.scale


cdef void bin_span(const real_t* row, Py_ssize_t n, Bins bins, int64_t* counts) noexcept nogil:
    """Find each bin by arithmetic; near an edge, let the edges have the last word."""
    cdef int32_t below[SPAN]
    cdef int32_t above[SPAN]
    cdef const double* edges = bins.edges
    cdef double value, last = bins.count
    cdef Py_ssize_t x, at
    for x in range(n):
        value = place_of(&bins, row[x])
        value = value if value > 0 else 0.0
        value = (value if value < last else last) + 1
        below[x], above[x] = <int32_t>(value - bins.margin), <int32_t>(value + bins.margin)
    for x in range(n):
        at = below[x] - 1
        if below[x] != above[x]:
            value, at = row[x], max(at, 0)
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
            error = fabs(place_of(&bins, bins.edges[i]) - i) + 1e-6
            bins.margin = max(bins.margin, error if error < 1 else 1.0)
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


cdef inline int64_t bits_of(double value) noexcept nogil:
    cdef int64_t bits
    memcpy(&bits, &value, 8)
    return bits


def sum_fixed(image, int exponent):
    """(count, sum * 2**(100 - exponent)) of pixels below 2**exponent in size.

    Each pixel is cut into two whole numbers, so the order of addition cannot matter.
    """
    cdef Plane plane = pixels_of(image)
    cdef double values[CHUNK]
    cdef double first = ldexp(1, (50 - exponent) // 2)
    cdef double second = ldexp(1, 50 - exponent - (50 - exponent) // 2)
    cdef double rounder = 6755399441055744.0, value, whole  # 1.5 * 2**52
    cdef int64_t high, low, count = 0
    cdef int64_t[4] totals = [0, 0, 0, 0]  # high and low, each split at bit 32
    cdef Py_ssize_t y, x, i, n
    with nogil:
        for y in range(plane.rows):
            for x from 0 <= x < plane.cols by CHUNK:
                n = min(plane.cols - x, <Py_ssize_t>CHUNK)
                load_doubles(&plane, row_start(&plane, y) + x * plane.col_stride, n, values)
                high = low = 0
                for i in range(n):
                    count += fabs(values[i]) < INFINITY
                    value = values[i] * first * second if fabs(values[i]) < INFINITY else 0.0
                    whole = value + rounder
                    high += bits_of(whole) - bits_of(rounder)
                    value = (value - (whole - rounder)) * 1125899906842624.0 + rounder
                    low += bits_of(value) - bits_of(rounder)
                totals[0] += high >> 32
                totals[1] += high & 0xFFFFFFFFLL
                totals[2] += low >> 32
                totals[3] += low & 0xFFFFFFFFLL
    cdef list parts = totals
    return count, (parts[0] << 82) + (parts[1] << 50) + (parts[2] << 32) + parts[3]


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
