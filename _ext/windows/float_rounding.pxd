# Finds most thresholds of a float32 plane from running sums, and lists the places left in doubt.
#
# A float32 threshold is a double, rounded. If an estimate of that double lies further from a
# rounding boundary than it can lie from a box's value, both round alike. The estimate comes from
# running sums in 64-bit fixed point, which do not drift: a pixel leaves exactly as it entered.
#
# With u = 2**-53 and M the greatest size of a pixel, the two means differ by at most e * M, and the
# two mean squares by e * M**2, where e is the sum of:
#     4 u for each row of the window, and 32 u, for van Herk's steps of up to 2 M and their squares;
#     u for each addition on the way through the tree, and 2 u for the division by the area;
#     half a unit of the fixed point; 8 u for the bits dropped from a sum; 8 u for the scaling.
# So the variances differ by under 3.2 e M**2, and the deviations by that over their sum.
from libc.math cimport fabs, ldexp
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy, memset

from arrays.borders cimport fold
from arrays.planes cimport CHUNK, F32
from arrays.sink cimport Sink, emit
from windows.estimates cimport lead_size, weight_size
from windows.float_screen cimport BLOCK, Screen, doubt, folded_row, greatest_size
from windows.formula cimport BY_MOMENTS, Formula, WindowBatch
from windows.moments cimport root
from windows.tree cimport top_bit

cdef struct FixedPoint:
    double scale, square_scale  # from a level, and its square, to fixed point
    uint64_t lift  # added to a window's sum, so that it is not negative
    int drop  # bits of a sum that a double cannot take
    double to_mean, to_mean_square
    # The threshold errs by at most plain + by_deviation / s, where s**2 is above `flat`.
    double plain, by_deviation, flat


cdef inline bint can_round(const Formula* f, const Sink* sink, int kind) noexcept nogil:
    return (kind == F32 and sink.out.kind == F32 and f.coeffs.family == BY_MOMENTS
            and not f.coeffs.boost)


cdef inline FixedPoint fixed_point(const Screen* s, double reach) noexcept nogil:
    cdef FixedPoint p
    cdef int area_bits = top_bit(<int64_t>s.area) + 1, bits = min(50, 62 - area_bits)
    cdef double additions = 4 * (2 * s.radius_y + 1) + 32 + 2 * top_bit(2 * s.radius_x + 1)
    cdef double u = ldexp(1, -53), error = (additions + 18) * u + ldexp(0.5, -bits)
    cdef double variance = 3.2 * error * reach * reach, weight = weight_size(s.coeffs, reach)
    p.scale, p.square_scale = ldexp(1, bits) / reach, ldexp(1, bits) / (reach * reach)
    p.lift, p.drop = <uint64_t>s.area * ((<uint64_t>1 << bits) + 4), area_bits + bits - 51
    p.to_mean = ldexp(1, p.drop) / (s.area * p.scale)
    p.to_mean_square = ldexp(1, p.drop) / (s.area * p.square_scale)
    # The formula itself takes 32 u.
    p.plain = (error + 32 * u) * (lead_size(s.coeffs, reach) + weight * reach)
    # Above `flat`, the deviations add up to over 1.9 s, and a box sees no flat window.
    p.by_deviation, p.flat = weight * variance / 1.9, 100 * variance
    return p


cdef inline uint64_t bits_of(double value) noexcept nogil:
    cdef uint64_t bits
    memcpy(&bits, &value, 8)
    return bits


cdef inline double from_bits(uint64_t bits) noexcept nogil:
    cdef double value
    memcpy(&value, &bits, 8)
    return value


cdef inline uint64_t rounded(double value) noexcept nogil:
    """Round to a whole number, plus a constant, since few CPUs convert vectors to int64."""
    return bits_of(value + 6755399441055744.0)  # 1.5 * 2**52


cdef inline double as_double(uint64_t value) noexcept nogil:
    """Return a value below 2**52 as a double, plus 2**52."""
    return from_bits(value | 0x4330000000000000ULL)


cdef inline void slide_fixed(const Screen* s, FixedPoint p, const float* new,
                             const float* old) noexcept nogil:
    cdef uint64_t* sums = <uint64_t*>s.columns[0]
    cdef uint64_t* squares = <uint64_t*>s.columns[1]
    cdef double a, b
    cdef Py_ssize_t x, n = s.image.cols
    for x in range(n):
        a, b = new[x], old[x]
        sums[x] += rounded(a * p.scale) - rounded(b * p.scale)
        squares[x] += rounded(a * a * p.square_scale) - rounded(b * b * p.square_scale)


cdef inline uint64_t pad_fixed(const Screen* s, uint64_t* column) noexcept nogil:
    """Repeat columns beyond both ends; return the sum of the window before the first."""
    cdef Py_ssize_t x, n = s.image.cols
    cdef uint64_t total = 0
    for x in range(1, s.radius_x + 1):
        column[-x] = column[fold(-x, n, s.mode)]
        column[n - 1 + x] = column[fold(n - 1 + x, n, s.mode)]
        total += column[-x] + column[x - 1]
    return total


cdef inline void moments_along(const Screen* s, FixedPoint p, uint64_t* totals, Py_ssize_t x,
                               const WindowBatch* found) noexcept nogil:
    cdef uint64_t sums[2][CHUNK]
    cdef const uint64_t* leaving = <const uint64_t*>s.columns[0] + x - s.radius_x - 1
    cdef const uint64_t* leaving_squares = <const uint64_t*>s.columns[1] + x - s.radius_x - 1
    cdef uint64_t total = totals[0], squares = totals[1]
    cdef double mean, mean_square, lift = as_double(p.lift >> p.drop), zero = as_double(0)
    cdef double* means = found.channel[0]
    cdef double* deviations = found.channel[1]
    cdef Py_ssize_t i, n = found.n, width = 2 * s.radius_x + 1
    for i in range(n):
        total += leaving[i + width] - leaving[i]
        squares += leaving_squares[i + width] - leaving_squares[i]
        sums[0][i], sums[1][i] = total, squares
    totals[0], totals[1] = total, squares
    for i in range(n):
        means[i] = mean = (as_double(sums[0][i] >> p.drop) - lift) * p.to_mean
        mean_square = (as_double(sums[1][i] >> p.drop) - zero) * p.to_mean_square
        deviations[i] = root(mean_square - mean * mean)


cdef inline bint rounds_surely(FixedPoint p, const double* limits, const double* deviations,
                               Py_ssize_t n) noexcept nogil:
    cdef double limit, s, room, nearest
    cdef int64_t doubts = 0
    cdef Py_ssize_t i
    for i in range(n):
        limit, s = limits[i], deviations[i]
        # Its float's own boundary, or else the least distance to one below the next power of two.
        room = fabs(limit - from_bits(bits_of(limit) & 0xFFFFFFFFE0000000ULL | 0x10000000))
        nearest = fabs(limit) * (1 / 134217728.0)  # 2**-27
        room = (room if room < nearest else nearest) - p.plain
        doubts += not ((room * s > p.by_deviation) & (s * s > p.flat))
    return not doubts


cdef inline Py_ssize_t round_row(Screen* s, FixedPoint p, const Formula* f, const Sink* sink,
                                 Py_ssize_t y) noexcept nogil:
    """Return how many blocks are in doubt."""
    cdef double limits[CHUNK]
    cdef double deviations[CHUNK]
    cdef uint64_t totals[2]
    cdef WindowBatch found
    cdef Py_ssize_t x, i, doubted = 0
    found.area, found.used, found.finite, found.pixel = s.area, NULL, True, NULL
    found.channel[0], found.channel[1] = limits, deviations
    totals[0] = pad_fixed(s, <uint64_t*>s.columns[0]) + p.lift
    totals[1] = pad_fixed(s, <uint64_t*>s.columns[1])
    for x from 0 <= x < s.image.cols by CHUNK:
        found.n = min(s.image.cols - x, <Py_ssize_t>CHUNK)
        moments_along(s, p, totals, x, &found)
        f.apply(f.constants, &found)
        emit(sink, y, x, limits, found.n, &s.image, NULL)
        if rounds_surely(p, limits, deviations, found.n):
            continue
        for i from 0 <= i < found.n by BLOCK:
            if not rounds_surely(p, limits + i, deviations + i, min(found.n - i, <Py_ssize_t>BLOCK)):
                doubt(s, (x + i) // BLOCK, y, y + 1)
                doubted += 1
    return doubted


cdef inline Py_ssize_t round_rows(Screen* s, const Formula* f, const Sink* sink, Py_ssize_t y0,
                                  Py_ssize_t y1) noexcept nogil:
    """Return the row at which this stopped paying, or y1."""
    cdef const float* zeros = <const float*>s.scratch[2]
    cdef double size, reach = 1e-15
    cdef Py_ssize_t y
    for y in range(y0 - s.radius_y, y1 + s.radius_y):
        size = greatest_size(<const float*>folded_row(s, y, 0), s.image.cols)
        if not size < 1e15:
            return y0
        reach = max(reach, size)
    cdef FixedPoint p = fixed_point(s, reach)
    for y in range(2):
        memset(s.columns[y], 0, s.image.cols * sizeof(uint64_t))
    for y in range(y0 - s.radius_y, y0 + s.radius_y):
        slide_fixed(s, p, <const float*>folded_row(s, y, 0), zeros)
    for y in range(y0, y1):
        slide_fixed(s, p, <const float*>folded_row(s, y + s.radius_y, 0),
                    <const float*>folded_row(s, y - s.radius_y - 1, 1) if y > y0 else zeros)
        if 4 * round_row(s, p, f, sink, y) > s.blocks + 4:  # as on flat paper
            s.resting = True
            return y + 1
    return y1
