# Decides pixels in float32, without root or division, and says when it cannot be sure.
# Each margin is scaled so that its greatest possible error is below 1: truncated to an
# integer, its sign is the decision, and zero leaves the pixel to the float64 formula.
from libc.math cimport INFINITY, fabs, fabsf, sqrt
from libc.stdint cimport int32_t, uint8_t, uint32_t
from libc.string cimport memset

from formulas cimport BRADLEY, MEAN, NIBLACK, NICK, PHANSALKAR, SAUVOLA, SINGH, WOLF, Formula
from planes cimport level_t
from survey cimport Ceiling

cdef extern from "sweep.h" nogil:
    enum: CAN_SWEEP, SWEEP_BLOCK

    ctypedef struct Margin:
        float pixel, total, constant, slope, base, centring
        int shift

    bint prefers_wide_sweep()
    Py_ssize_t sweep(bint, const Margin*, const uint32_t*, const uint32_t*, Py_ssize_t,
                     const uint8_t*, uint8_t*, Py_ssize_t, uint8_t, uint32_t*)

cdef enum:
    UNUSABLE, BY_MEAN, BY_SINGH, BY_MOMENTS

cdef struct Estimate:
    int kind
    uint8_t flip  # a positive margin means dark
    Margin m
    float boost, decay  # Phansalkar's term is boost * sum * exp(32 * decay * sum)
    Ceiling ceiling  # of the threshold


cdef inline double rounding() noexcept nogil:
    return 1 / 16777216.0  # the relative error of one float32 operation


cdef inline double variance_error() noexcept nogil:
    return 0.08  # 14 roundings of 255**2, and the bit lost to the shift


cdef inline Estimate estimate_of(const Formula* f, double top, double offset) noexcept nogil:
    """For pixels up to `top`, as T = a * m + (c * m + b) * s + d + boost * m * exp(-q * m)."""
    cdef double a = 1, b = 0, c = 0, d = -offset, boost = 0, n = f.area
    cdef double terms, error, weight, reach, scale, sign
    cdef Estimate e
    memset(&e, 0, sizeof(Estimate))
    e.m.shift = n * top * top >= 2147483648.0
    e.m.centring = <float>((1 / n if f.code == NICK else 1) / n / (1 + e.m.shift))
    if f.code == BRADLEY:
        a = (100 - f.a) / 100
    elif f.code == NIBLACK:
        b = -f.a
    elif f.code == NICK:
        b = f.a
    elif f.code == WOLF:
        a, b, c, d = 1 - f.a, -f.a * f.c / f.b, f.a / f.b, d + f.a * f.c
    elif f.code == SAUVOLA or (f.code == PHANSALKAR and f.d * top <= 16):
        a, c, boost = 1 - f.a, f.a / f.b, f.c
    elif f.code == SINGH and f.b >= top and offset == 0:
        a = 1 - f.a
    elif f.code != MEAN:
        return e
    terms, weight = top * (1 + fabs(a) + fabs(boost)) + fabs(d), fabs(b) + fabs(c) * top
    if not (terms < 1024 * top and weight < 1024):
        return e
    e.ceiling = Ceiling(1, a, max(b, c * top + b, 0.0), d)
    if f.code == NICK and b < 0:  # its root is at least m * sqrt(1 - 1 / n)
        e.ceiling.mean += b * sqrt(1 - 1 / n)
    elif boost > 0:  # the peak of m * exp(-q * m)
        e.ceiling.constant += boost * min(top, 0.37 / f.d)
    elif (f.code == NICK and b > 0) or (f.code == SINGH and not 0 <= f.a <= 0.5):
        e.ceiling.constant = INFINITY  # with such a k, the rest of the formula can raise it
    if f.code == MEAN or f.code == BRADLEY:
        e.kind, scale = BY_MEAN, 1 / (8 * rounding() * terms)
    elif f.code == SINGH:
        e.kind, scale = BY_SINGH, 1 / (32 * rounding() * (terms + top * fabs(f.a)))
        e.m.slope, e.m.base = <float>(f.a * scale / n), <float>(1 / f.b)
        e.m.centring = <float>(1 / n)
    elif top == 255:
        # lead > weight * s is tested as lead * |lead| > weight**2 * variance.
        error = 8 * rounding() * terms + 2e-5 * top * fabs(boost)
        reach = weight * (top if f.code == NICK else top / 2) + error
        error = weight * weight * 2 * variance_error() + reach * (2 * error + rounding() * reach)
        sign = -1 if (c if c else b) < 0 else 1
        e.kind, e.flip = BY_MOMENTS, sign < 0
        scale = sign / sqrt(max(1.05 * error, terms * terms / 1073741824))
        weight = scale * sqrt((1 + e.m.shift) / n)
        e.m.slope, e.m.base = <float>(c / n * weight), <float>(b * weight)
        e.boost, e.decay = <float>(boost / n * scale), <float>(-f.d / n / 32)
    else:
        return e
    e.m.pixel, e.m.total, e.m.constant = <float>scale, <float>(a / n * scale), <float>(d * scale)
    return e


cdef inline void margins_by_mean(const Estimate* e, const level_t* pixels, const uint32_t* sums,
                                 int32_t* out, Py_ssize_t n) noexcept nogil:
    cdef float pixel = e.m.pixel, total = e.m.total, constant = e.m.constant, one = 1
    cdef float slope = e.m.slope, per_range = e.m.base, per_area = e.m.centring, p, s, d
    cdef Py_ssize_t x
    if e.kind == BY_MEAN:
        for x in range(n):
            out[x] = <int32_t>(
                <float><int32_t>pixels[x] * pixel - (<float><int32_t>sums[x] * total + constant))
    else:  # Singh's formula, multiplied through by 1 - d, which is positive
        for x in range(n):
            p, s = <int32_t>pixels[x], <int32_t>sums[x]
            d = (p - s * per_area) * per_range
            out[x] = <int32_t>((p * pixel - s * total) * (one - d) - s * slope * d)


cdef inline float exponential32(float z) noexcept nogil:
    """exp(32 * z) to within 2e-5, for z from -0.5 to 0."""
    cdef float one = 1, half = 0.5, sixth = 1 / 6.0, last = 1 / 24.0
    z = one + z * (one + z * (half + z * (sixth + z * last)))
    z *= z
    z *= z
    z *= z
    z *= z
    return z * z


cdef inline void margins_by_moments(const Estimate* e, const uint8_t* pixels, const uint32_t* sums,
                                    const uint32_t* squares, int32_t* out, Py_ssize_t n,
                                    bint boosted) noexcept nogil:
    cdef float pixel = e.m.pixel, total = e.m.total, constant = e.m.constant
    cdef float centring = e.m.centring, slope = e.m.slope, base = e.m.base
    cdef float boost = e.boost, decay = e.decay, s, lead, weight
    cdef int shift = e.m.shift
    cdef Py_ssize_t x
    for x in range(n):  # apart, since widening bytes would unroll the next loop past the registers
        out[x] = pixels[x]
    for x in range(n):
        s = <int32_t>sums[x]
        lead = <float>out[x] * pixel - (s * total + constant)
        if boosted:
            lead -= boost * s * exponential32(decay * s)
        weight = s * slope + base
        s = <float><int32_t>(squares[x] >> shift) - centring * s * s
        out[x] = <int32_t>(lead * fabsf(lead) - weight * weight * s)


cdef inline bint may_exceed(const Estimate* e, double area, const uint32_t* sums,
                            const uint32_t* squares, Py_ssize_t n, double deviation) noexcept nogil:
    """Whether any of these windows of bytes could have a greater deviation."""
    cdef double variance = deviation * deviation - 2 * variance_error()
    cdef float limit = <float>(variance * area / (1 + e.m.shift))
    cdef float centring = e.m.centring, s
    cdef int32_t found = 0, shift = e.m.shift
    cdef Py_ssize_t x
    for x in range(n):
        s = <int32_t>sums[x]
        found |= -(<float><int32_t>(squares[x] >> shift) - centring * s * s > limit)
    return found != 0
