# Each local method's float64 formula: window sums in, thresholds out.
from libc.math cimport INFINITY, fabs, sqrt
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

cdef extern from "divide.h" nogil:
    bint is_short_divisor(double)
    double divided(double, double, double)

cdef enum:  # in the order of thresholding._core.windows.Formula
    MEAN, BRADLEY, SINGH, DEVIATION, NIBLACK, SAUVOLA, WOLF, NICK, PHANSALKAR
    SAVAKIS, IWAKATA, SU, FILL

cdef enum:  # what a formula needs summed, as channels 0, 1 and 2
    SUMS  # values
    MOMENTS  # values, squares
    CLASSES  # values up to a level, count above it, values above it
    SELECTED  # over the pixels that a mask selects: values, count, squares

cdef struct Formula:
    int code, needs, channels
    double area
    double a, b, c, d  # the method's constants
    bint quick_division  # the sums are exact, and the area and Sauvola's r are short divisors


cdef inline Formula formula_of(int code, tuple constants, tuple window) except *:
    cdef Formula f
    f.code = code
    f.needs = (SUMS if code <= SINGH else MOMENTS if code <= PHANSALKAR else
               CLASSES if code <= IWAKATA else SELECTED)
    f.channels = min(f.needs + 1, 3)
    f.a, f.b, f.c, f.d = (constants + (0, 0, 0, 0))[:4]
    f.area, f.quick_division = 1, False
    for side in window:
        f.area *= <double>side
    return f


cdef inline double exponential(double x) noexcept nogil:
    """exp in plain arithmetic: it vectorises, and gives the same bits everywhere."""
    cdef double shifted, whole, r, series, scale
    cdef uint64_t bits
    x = -700.0 if x < -700.0 else x
    x = 700.0 if x > 700.0 else x
    shifted = x * 1.4426950408889634 + 6755399441055744.0  # 1.5 * 2**52 rounds to an integer
    whole = shifted - 6755399441055744.0
    r = x - whole * 0.6931471803691238 - whole * 1.9082149292705877e-10
    series = 1 / 39916800.0 + r * (1 / 479001600.0)
    series = 1 / 40320.0 + r * (1 / 362880.0 + r * (1 / 3628800.0 + r * series))
    series = 1 / 24.0 + r * (1 / 120.0 + r * (1 / 720.0 + r * (1 / 5040.0 + r * series)))
    series = 1 + r * (1 + r * (0.5 + r * (1 / 6.0 + r * series)))
    memcpy(&bits, &shifted, 8)
    bits = (bits + 1023) << 52
    memcpy(&scale, &bits, 8)
    return series * scale


cdef inline double root(double variance) noexcept nogil:
    return sqrt(0.0 if variance < 0 else variance)  # NaN stays NaN


cdef inline void exact_moments(const Formula* f, double* sums, double* squares,
                               Py_ssize_t n) noexcept nogil:
    """Exact sums to mean and deviation, in the order of operations of scikit-image."""
    cdef double mean, area = f.area, per_area = 1 / area
    cdef Py_ssize_t x
    if f.needs == SUMS and f.quick_division:
        for x in range(n):
            sums[x] = divided(sums[x], area, per_area)
    elif f.needs == SUMS:
        for x in range(n):
            sums[x] /= area
    elif f.needs == MOMENTS and f.quick_division:
        for x in range(n):
            sums[x] = mean = divided(sums[x], area, per_area)
            squares[x] = root(divided(squares[x], area, per_area) - mean * mean)
    elif f.needs == MOMENTS:
        for x in range(n):
            sums[x] = mean = sums[x] / area
            squares[x] = root(squares[x] / area - mean * mean)


cdef inline void rounded_moments(const Formula* f, double* sums, double* scatter,
                                 const double* centre, bint centred, Py_ssize_t n) noexcept nogil:
    """Rounded sums to mean and deviation. A window flat to within rounding is flat."""
    cdef double noise = 1.7763568394002505e-15  # 2**-49
    cdef double least = noise if centred else sqrt(noise), uncentred = not centred
    cdef double mean, own, variance, deviation, area = f.area, per_area = 1 / area
    cdef Py_ssize_t x, flats = 0
    cdef bint flat
    if f.needs == SUMS:
        for x in range(n):
            mean, own = sums[x] / area, centre[x]
            sums[x] = own if fabs(mean - own) <= noise * fabs(mean) else mean
    elif f.needs == MOMENTS:
        for x in range(n):
            mean = sums[x] / area
            variance = scatter[x] * per_area - uncentred * mean * mean
            deviation = root(variance)
            flat = deviation <= least * fabs(mean)
            sums[x], scatter[x] = mean, 0.0 if flat else deviation
            flats += flat
        for x in range(n if flats else 0):  # apart, or it is a masked load, which is slow on AMD
            own = centre[x]
            sums[x] = own if scatter[x] == 0 else sums[x]


cdef inline void apply_formula(const Formula* f, double* m, const double* s, const double* third,
                               const double* centre, Py_ssize_t n) noexcept nogil:
    """Overwrite `m` with thresholds. `m`, `s`: mean and deviation, or channels 0 and 1."""
    cdef double a = f.a, b = f.b, c = f.c, d = f.d, area = f.area, t, count, own
    cdef Py_ssize_t x
    if f.code == BRADLEY:  # t
        for x in range(n):
            m[x] = m[x] * (100 - a) / 100
    elif f.code == SINGH:  # k, range
        for x in range(n):
            t = (centre[x] - m[x]) / b
            m[x] = m[x] * (1 + a * (t / (1 - t) - 1))
    elif f.code == DEVIATION:
        for x in range(n):
            m[x] = s[x]
    elif f.code == NIBLACK:  # k
        for x in range(n):
            m[x] = m[x] - a * s[x]
    elif f.code == SAUVOLA and f.quick_division:
        t = 1 / b
        for x in range(n):
            m[x] = m[x] * (1 + a * (divided(s[x], b, t) - 1))
    elif f.code == SAUVOLA:  # k, r
        for x in range(n):
            m[x] = m[x] * (1 + a * (s[x] / b - 1))
    elif f.code == WOLF:  # k, greatest deviation, darkest level
        for x in range(n):
            m[x] = m[x] - a * (1 - s[x] / b) * (m[x] - c)
    elif f.code == NICK:  # k
        t = 1 - 1 / area
        for x in range(n):
            m[x] = m[x] + a * sqrt(s[x] * s[x] + m[x] * m[x] * t)
    elif f.code == PHANSALKAR:  # k, r, p, q / range
        for x in range(n):
            m[x] = m[x] * (1 + c * exponential(-d * m[x]) + a * (s[x] / b - 1))
    elif f.code == SAVAKIS:  # global threshold
        for x in range(n):
            t = (m[x] / (area - s[x]) + third[x] / s[x]) / 2
            m[x] = t if (s[x] > 0) & (s[x] < area) else a + 0 * m[x]  # 0 * m keeps a NaN
    elif f.code == IWAKATA:  # 0; the image holds doubled candidates
        for x in range(n):
            own = centre[x] if centre[x] > 0 else 0.0
            count = s[x] - (1.0 if centre[x] > 0 else 0.0)
            # The next double below the mean, since here a tie is bright.
            t = (third[x] - own) / (2 * count) * 0.99999999999999989
            m[x] = t if count > 0 else -INFINITY
    elif f.code == SU:  # k, least count
        for x in range(n):
            t = m[x] / s[x]
            t += a * root(third[x] / s[x] - t * t)
            m[x] = t if s[x] >= b else -INFINITY
    elif f.code == FILL:
        for x in range(n):
            t = m[x] / s[x]
            m[x] = t if s[x] > 0 else centre[x]
