"""Each summed-window method's formula: what it needs summed, and how that gives a threshold.

A function named for the method takes its constants, and returns the Formula that the engines run.
Below, m is a window's mean, s its deviation, and p the pixel at its centre.
"""
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from cpython.pycapsule cimport PyCapsule_New
from libc.math cimport INFINITY, sqrt
from libc.stdint cimport int32_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from arrays.planes cimport release_memory
from simd.divide cimport divided, is_short_divisor
from windows.formula cimport (BY_CLASSES, BY_DISTANCE, BY_MEAN, BY_MOMENTS, CLASSES, MOMENTS,
                              SELECTED, VALUES, Formula, Sums, WindowBatch, formula_of)
from windows.moments cimport root

cdef extern from "simd/summed_row.h":
    enum: TALLY_BITS

ctypedef void (*Apply)(const void*, const WindowBatch*) noexcept nogil


cdef Formula formula(Sums sums, Apply apply, const void* constants=NULL,
                     size_t size=0) noexcept:
    cdef Formula f
    memset(&f, 0, sizeof(f))
    f.sums, f.apply = sums, apply
    if size:
        memcpy(f.constants, constants, size)
    return f


cdef object packed(Formula f):
    cdef Formula* kept = <Formula*>PyMem_Malloc(sizeof(f))
    if not kept:
        raise MemoryError
    kept[0] = f
    try:
        return PyCapsule_New(kept, NULL, release_memory)
    except MemoryError:
        PyMem_Free(kept)
        raise


def sums_squares(capsule):
    """Return whether the formula sums the square of every pixel, and so needs twice the bits."""
    return formula_of(capsule).sums == MOMENTS


# The plain mean and deviation

cdef void apply_mean(const void* unused, const WindowBatch* w) noexcept nogil:
    pass


def mean():
    cdef Formula f = formula(VALUES, apply_mean)
    f.coeffs.family, f.coeffs.mean = BY_MEAN, 1
    return packed(f)


cdef void apply_deviation(const void* unused, const WindowBatch* w) noexcept nogil:
    memcpy(w.channel[0], w.channel[1], w.n * sizeof(double))


def deviation():
    return packed(formula(MOMENTS, apply_deviation))


# Bradley and Roth; section 3.2 of Zhang, Ye and Hu

cdef void apply_bradley(const void* constants, const WindowBatch* w) noexcept nogil:
    cdef double t = (<const double*>constants)[0]
    cdef double* m = w.channel[0]
    cdef Py_ssize_t x
    for x in range(w.n):
        m[x] = m[x] * (100 - t) / 100


def bradley(double t):
    cdef Formula f = formula(VALUES, apply_bradley, &t, sizeof(t))
    f.coeffs.family, f.coeffs.mean = BY_MEAN, (100 - t) / 100
    return packed(f)


# Singh; equation 10 of Zhang and Dou

cdef struct Singh:
    double k, white


cdef void apply_singh(const void* constants, const WindowBatch* w) noexcept nogil:
    cdef Singh c = (<const Singh*>constants)[0]
    cdef double* m = w.channel[0]
    cdef double d
    cdef Py_ssize_t x
    for x in range(w.n):
        d = (w.pixel[x] - m[x]) / c.white
        m[x] = m[x] * (1 + c.k * (d / (1 - d) - 1))


def singh(double k, double white):
    cdef Singh c = Singh(k, white)
    cdef Formula f = formula(VALUES, apply_singh, &c, sizeof(c))
    f.reads_pixel = True
    f.coeffs.family, f.coeffs.mean, f.coeffs.distance, f.coeffs.white = BY_DISTANCE, 1 - k, k, white
    return packed(f)


# Niblack

cdef void apply_niblack(const void* constants, const WindowBatch* w) noexcept nogil:
    cdef double k = (<const double*>constants)[0]
    cdef double* m = w.channel[0]
    cdef const double* s = w.channel[1]
    cdef Py_ssize_t x
    for x in range(w.n):
        m[x] = m[x] - k * s[x]


def niblack(double k):
    cdef Formula f = formula(MOMENTS, apply_niblack, &k, sizeof(k))
    f.coeffs.family, f.coeffs.mean, f.coeffs.deviation = BY_MOMENTS, 1, -k
    return packed(f)


# Sauvola and Pietikainen

cdef struct Sauvola:
    double k, r
    double per_r  # zero unless `divided` can take r


cdef void apply_sauvola(const void* constants, const WindowBatch* w) noexcept nogil:
    cdef Sauvola c = (<const Sauvola*>constants)[0]
    cdef double* m = w.channel[0]
    cdef const double* s = w.channel[1]
    cdef Py_ssize_t x
    if c.r == 1:  # as it is for floats
        for x in range(w.n):
            m[x] = m[x] * (1 + c.k * (s[x] - 1))
    elif w.finite and c.per_r:
        for x in range(w.n):
            m[x] = m[x] * (1 + c.k * (divided(s[x], c.r, c.per_r) - 1))
    else:
        for x in range(w.n):
            m[x] = m[x] * (1 + c.k * (s[x] / c.r - 1))


def sauvola(double k, double r):
    cdef Sauvola c = Sauvola(k, r, 1 / r if is_short_divisor(r) else 0.0)
    cdef Formula f = formula(MOMENTS, apply_sauvola, &c, sizeof(c))
    f.coeffs.family, f.coeffs.mean, f.coeffs.product = BY_MOMENTS, 1 - k, k / r
    return packed(f)


# Wolf and Jolion

cdef struct Wolf:
    double k, greatest_deviation, darkest


cdef void apply_wolf(const void* constants, const WindowBatch* w) noexcept nogil:
    cdef Wolf c = (<const Wolf*>constants)[0]
    cdef double* m = w.channel[0]
    cdef const double* s = w.channel[1]
    cdef Py_ssize_t x
    for x in range(w.n):
        m[x] = m[x] - c.k * (1 - s[x] / c.greatest_deviation) * (m[x] - c.darkest)


def wolf(double k, double greatest_deviation, double darkest):
    cdef Wolf c = Wolf(k, greatest_deviation, darkest)
    cdef Formula f = formula(MOMENTS, apply_wolf, &c, sizeof(c))
    f.coeffs.family, f.coeffs.mean, f.coeffs.constant = BY_MOMENTS, 1 - k, k * darkest
    # The weight of s has the sign of k, since no mean is below the darkest pixel.
    f.coeffs.deviation, f.coeffs.product = -k * darkest / greatest_deviation, k / greatest_deviation
    return packed(f)


# NICK, of Khurshid, Siddiqi, Faure and Vincent

cdef void apply_nick(const void* constants, const WindowBatch* w) noexcept nogil:
    cdef double k = (<const double*>constants)[0], share = 1 - 1 / w.area
    cdef double* m = w.channel[0]
    cdef const double* s = w.channel[1]
    cdef Py_ssize_t x
    if w.used:
        for x in range(w.n):
            m[x] = m[x] + k * sqrt(s[x] * s[x] + m[x] * m[x] * (1 - 1 / w.used[x]))
    else:
        for x in range(w.n):
            m[x] = m[x] + k * sqrt(s[x] * s[x] + m[x] * m[x] * share)


def nick(double k):
    cdef Formula f = formula(MOMENTS, apply_nick, &k, sizeof(k))
    f.coeffs.family, f.coeffs.mean, f.coeffs.deviation, f.coeffs.uncentred = BY_MOMENTS, 1, k, True
    return packed(f)


# Phansalkar, More, Sabale and Joshi

cdef struct Phansalkar:
    double k, r, p
    double decay  # the paper's q, over the level of white


cdef inline double exponential(double x) noexcept nogil:
    """Compute exp in plain arithmetic, which vectorises, and gives the same bits everywhere."""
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


cdef void apply_phansalkar(const void* constants, const WindowBatch* w) noexcept nogil:
    cdef Phansalkar c = (<const Phansalkar*>constants)[0]
    cdef double* m = w.channel[0]
    cdef const double* s = w.channel[1]
    cdef Py_ssize_t x
    for x in range(w.n):
        m[x] = m[x] * (1 + c.p * exponential(-c.decay * m[x]) + c.k * (s[x] / c.r - 1))


def phansalkar(double k, double r, double p, double decay):
    cdef Phansalkar c = Phansalkar(k, r, p, decay)
    cdef Formula f = formula(MOMENTS, apply_phansalkar, &c, sizeof(c))
    f.coeffs.family, f.coeffs.mean, f.coeffs.product = BY_MOMENTS, 1 - k, k / r
    f.coeffs.boost, f.coeffs.decay = p, decay
    return packed(f)


# Savakis, from the sums of Duong, Tran and Tran

cdef inline double between_classes(double dark, double count, double bright, double area,
                                   double fallback) noexcept nogil:
    cdef double midway = (dark / (area - count) + bright / count) / 2
    return midway if (count > 0) & (count < area) else fallback + 0 * dark  # which keeps a NaN


cdef void apply_savakis(const void* constants, const WindowBatch* w) noexcept nogil:
    cdef double global_threshold = (<const double*>constants)[0], area = w.area
    cdef double* dark = w.channel[0]
    cdef const double* count = w.channel[1]
    cdef const double* bright = w.channel[2]
    cdef Py_ssize_t x
    if w.used:
        for x in range(w.n):
            dark[x] = between_classes(dark[x], count[x], bright[x], w.used[x], global_threshold)
    else:
        for x in range(w.n):
            dark[x] = between_classes(dark[x], count[x], bright[x], area, global_threshold)


def savakis(double global_threshold):
    cdef Formula f = formula(CLASSES, apply_savakis, &global_threshold, sizeof(global_threshold))
    f.coeffs.family, f.split_level = BY_CLASSES, global_threshold
    return packed(f)


# Iwakata, Ajioka and Hagiwara, equation 7. The image holds twice each candidate, or zero.

cdef void apply_iwakata(const void* unused, const WindowBatch* w) noexcept nogil:
    cdef double* out = w.channel[0]
    cdef const double* count = w.channel[1]
    cdef const double* total = w.channel[2]
    cdef double own, others, limit
    cdef Py_ssize_t x
    for x in range(w.n):
        own = w.pixel[x] if w.pixel[x] > 0 else 0.0
        others = count[x] - (1.0 if w.pixel[x] > 0 else 0.0)
        # The next double below the mean, since here a tie is bright.
        limit = (total[x] - own) / (2 * others) * 0.99999999999999989
        out[x] = limit if others > 0 else -INFINITY


cdef void decide_iwakata(const uint32_t* tallies, const uint16_t* doubled, const uint8_t* pixels,
                         uint8_t invert, uint8_t* out, Py_ssize_t n) noexcept nogil:
    """Decide as the formula does, with no division. Without candidates, both sides are zero."""
    cdef int32_t others, total
    cdef Py_ssize_t x
    for x in range(n):
        others = <int32_t>(tallies[x] >> TALLY_BITS) - (doubled[x] > 0)
        total = <int32_t>(tallies[x] & ((1 << TALLY_BITS) - 1)) - doubled[x]
        out[x] = (2 * pixels[x] * others >= total) ^ invert


def iwakata():
    cdef Formula f = formula(CLASSES, apply_iwakata)
    f.split_level, f.reads_pixel, f.decide = 0, True, decide_iwakata
    return packed(f)


# Su, Lu and Tan, over the pixels of high contrast

cdef struct Su:
    double k, min_count


cdef void apply_su(const void* constants, const WindowBatch* w) noexcept nogil:
    cdef Su c = (<const Su*>constants)[0]
    cdef double* total = w.channel[0]
    cdef const double* count = w.channel[1]
    cdef const double* squares = w.channel[2]
    cdef double limit
    cdef Py_ssize_t x
    for x in range(w.n):
        limit = total[x] / count[x]
        limit += c.k * root(squares[x] / count[x] - limit * limit)
        total[x] = limit if count[x] >= c.min_count else -INFINITY


def su(double k, double min_count):
    cdef Su c = Su(k, min_count)
    cdef Formula f = formula(SELECTED, apply_su, &c, sizeof(c))
    f.least_selected = min_count
    return packed(f)


# The background of Gatos, Pratikakis and Perantonis: the mean of the paper's pixels, if any

cdef void apply_gatos_background(const void* unused, const WindowBatch* w) noexcept nogil:
    cdef double* total = w.channel[0]
    cdef const double* count = w.channel[1]
    cdef double m, own
    cdef Py_ssize_t x
    for x in range(w.n):
        m, own = total[x] / count[x], w.pixel[x]
        total[x] = m if count[x] > 0 else own


def gatos_background():
    cdef Formula f = formula(SELECTED, apply_gatos_background)
    f.reads_pixel = True
    return packed(f)


# OpenCV's niBlackThreshold, which rounds each step to float32

cdef enum:  # its numbers, and one more for the deviation alone
    CV_NIBLACK, CV_SAUVOLA, CV_WOLF, CV_NICK, CV_DEVIATION

cdef struct OpenCV:
    double r  # Sauvola's, or Wolf's greatest deviation
    float k, darkest
    int method, bits  # no bits for floats


cdef inline float fused(float a, float b, float c) noexcept nogil:
    return <float>(<double>a * b + c)


cdef inline float scaled_sum(double mean, double area) noexcept nogil:
    """Scale a sum as OpenCV does, which first rounds a sum of integers to float32."""
    cdef double whole = 6755399441055744.0  # adding 1.5 * 2**52 rounds to an integer
    return <float>((mean * area + whole) - whole) * <float>(1 / area)


cdef void apply_opencv_niblack(const void* constants, const WindowBatch* w) noexcept nogil:
    cdef OpenCV c = (<const OpenCV*>constants)[0]
    cdef double* mean = w.channel[0]
    cdef double* spread = w.channel[1]
    cdef double area = w.area, exact
    cdef float m, squares, variance, share, zero = 0, k = c.k, per_r = <float>(1 / c.r)
    cdef float slope = <float>(k / c.r), flat = <float>(1.0 - k)
    cdef Py_ssize_t x, n = w.n
    for x in range(n):
        exact = spread[x] * spread[x] + mean[x] * mean[x]
        m = scaled_sum(mean[x], area) if c.bits else <float>mean[x]
        squares = scaled_sum(exact, area) if c.bits == 8 else <float>exact
        variance = squares - m * m + (squares if c.method == CV_NICK else zero)
        mean[x], spread[x] = m, <float>root(variance)  # OpenCV's is NaN if that fell below zero
    if c.method == CV_DEVIATION:
        apply_deviation(NULL, w)
    elif c.method == CV_SAUVOLA:
        for x in range(n):
            mean[x] = <float>mean[x] * fused(<float>spread[x], slope, flat)
    elif c.method == CV_WOLF:
        for x in range(n):
            m = <float>mean[x]
            share = per_r * <float>spread[x] * (m - c.darkest)
            mean[x] = m - fused(m, k, fused(share, -k, -k * c.darkest))
    else:
        for x in range(n):
            mean[x] = fused(<float>spread[x], k, <float>mean[x])


def opencv_niblack(int method, int bits, double k=0, double r=1, double darkest=0):
    cdef OpenCV c = OpenCV(r, <float>k, <float>darkest, method, bits)
    return packed(formula(MOMENTS, apply_opencv_niblack, &c, sizeof(c)))
