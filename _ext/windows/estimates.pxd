# Decides pixels of integer images in float32, without root or division, and says when it is unsure.
#
# A pixel's margin has the sign of p - T. It is scaled so that its rounding error is below 1, and
# truncated to an integer: then a margin that is not zero has the right sign, and zero leaves the
# pixel to the float64 formula. That formula's own error is 2**29 times smaller than these bounds.
#
# In the derivations, u = 2**-24 is the relative error of a float32 operation or conversion, and
# products of two errors are dropped, which the slack in each bound covers. A fused multiply-add
# rounds once for twice, and so only errs less. Pixels p and means m lie from 0 to `top`.
from libc.math cimport fabs, fabsf, sqrt
from libc.stdint cimport int32_t, uint8_t, uint32_t
from libc.string cimport memset

from arrays.planes cimport level_t
from windows.formula cimport (BY_CLASSES, BY_DISTANCE, BY_MEAN, BY_MOMENTS, NO_ESTIMATE,
                              Coefficients, Family)

cdef extern from "simd/margins.h" nogil:
    enum: VECTOR_BYTES

    ctypedef struct Margin:
        float pixel, total, constant, slope, base, centring
        int shift
        float boost, decay, distance, per_area, per_white, area

    ctypedef enum Terms:
        MEAN_ONLY, DISTANCE, PROPORTIONAL, GENERAL, BOOSTED, TWO_CLASSES

ctypedef fused total_t:
    uint32_t  # a window's sum
    float  # under a mask its mean, which is the sum of a window whose area is 1

cdef struct Estimate:  # Coefficients, scaled, and for a window's sum in place of its mean
    Family family
    uint8_t flip  # a positive margin means dark
    Margin m
    bint uncentred


cdef inline double rounding() noexcept nogil:
    return 1 / 16777216.0  # u


cdef inline double variance_error(double top) noexcept nogil:
    """Return the error bound of Q / n - m**2, for the sum Q of n pixels' squares.

    Converting Q and the sum (twice), the factor 1 / n, two products and the subtraction are seven
    roundings of at most top**2, and joining the halves of uint16's squares is an eighth. The shift,
    for bytes, loses under 1 / n, and comes at n > 2**15.
    """
    return 21 * rounding() * top * top


cdef inline double lead_size(const Coefficients* t, double top) noexcept nogil:
    """Return a bound on the sum of the lead's terms' magnitudes. The lead is p - T, with s = 0."""
    return top * (1 + fabs(t.mean) + fabs(t.boost)) + fabs(t.constant)


cdef inline double weight_size(const Coefficients* t, double top) noexcept nogil:
    """Return the same bound for the weight of s."""
    return fabs(t.deviation) + fabs(t.product) * top


cdef inline void scale_lead(Estimate* e, const Coefficients* t, double area,
                            double scale) noexcept nogil:
    e.family = t.family
    e.m.pixel, e.m.constant = <float>scale, <float>(t.constant * scale)
    e.m.total = <float>(t.mean / area * scale)


cdef inline void centre_squares(Margin* m, double area, bint uncentred) noexcept nogil:
    """Make (Q >> shift) - centring * sum**2 the area times s**2, halved if there is a shift."""
    m.shift = area * 255 * 255 >= 2147483648.0
    m.centring = <float>((1 / area if uncentred else 1) / area / (1 + m.shift))


cdef inline void estimate_by_mean(Estimate* e, const Coefficients* t, double area,
                                  double top) noexcept nogil:
    """Set up an estimate whose margin is the lead.

    A term is rounded at most three times: the sum, its factor, and their product. Two additions
    follow, so the error is at most 5 u times the lead's size. The scale allows for 8.
    """
    scale_lead(e, t, area, 1 / (8 * rounding() * lead_size(t, top)))


cdef inline void estimate_by_distance(Estimate* e, const Coefficients* t, double area,
                                      double top) noexcept nogil:
    """Set up an estimate with the margin (p - T) * (1 - d) = lead * (1 - d) - distance * m * d.

    That needs 1 - d > 0, which holds if no pixel passes white. With L the lead's size:
      the lead errs by 4 u L, as in `estimate_by_mean` with one addition less;
      d, at most 1 in size, by 6 u: three roundings of m, a subtraction, 1 / white, a product;
      1 - d, at most 2, by 8 u; so their product errs by (4 * 2 + 8 + 2) u L;
      the other term, at most D = |distance| * top, by (3 + 6 + 1) u D.
    The last subtraction adds u (2 L + D), for 20 u L + 11 u D. The scale allows for 32 u (L + D).
    """
    cdef double scale = 1 / (32 * rounding() * (lead_size(t, top) + top * fabs(t.distance)))
    if t.white >= top and t.constant == 0:
        scale_lead(e, t, area, scale)
        e.m.distance = <float>(t.distance * scale / area)
        e.m.per_white, e.m.per_area = <float>(1 / t.white), <float>(1 / area)


cdef inline void estimate_by_moments(Estimate* e, const Coefficients* t, double area,
                                     double top) noexcept nogil:
    """Set up an estimate with the margin lead * |lead| - w**2 * s**2, for s's weight w >= 0.

    Where w is negative, the lead's sign and the decision are both turned round.
    The lead errs by E: 8 u of its size as in `estimate_by_mean`, and the error of `exponential32`.
    A decision can go wrong only where |lead| is at most R = W * (the greatest s) + E, W being the
    weight's size; further out, the margin grows faster than its error. Within that reach:
      lead * |lead| errs by R * (2 E + u R);
      s**2 errs by 8 u top**2 (`variance_error`), which counts W**2 times;
      w errs by 4 u W, so its square and the product by 10 u W**2 * top**2.
    Twice `variance_error` covers the last two, and a twentieth more the final subtraction.
    """
    cdef double size = lead_size(t, top), weight = weight_size(t, top)
    cdef double lead_error = 8 * rounding() * size + 2e-5 * top * fabs(t.boost)
    cdef double reach = weight * (top if t.uncentred else top / 2) + lead_error
    cdef double error = (reach * (2 * lead_error + rounding() * reach)
                         + weight * weight * 2 * variance_error(top))
    # The second bound keeps every margin within int32.
    cdef double scale = 1 / sqrt(max(1.05 * error, size * size / 1073741824))
    if t.decay * top > 16:  # beyond the range of `exponential32`
        return
    e.flip = (t.product if t.product else t.deviation) < 0
    scale = -scale if e.flip else scale
    scale_lead(e, t, area, scale)
    centre_squares(&e.m, area, t.uncentred)
    e.uncentred = t.uncentred
    weight = scale * sqrt((1 + e.m.shift) / area)
    e.m.slope, e.m.base = <float>(t.product / area * weight), <float>(t.deviation * weight)
    e.m.boost, e.m.decay = <float>(t.boost / area * scale), <float>(-t.decay / area / 32)


cdef inline void estimate_by_classes(Estimate* e, double area, double top) noexcept nogil:
    """Set up an estimate with the margin (p - T) * 2 c d = (2 p c - B) * d - D * c.

    The c bright pixels sum to B, and the d dark ones to D.

    The counts are exact. In units of u * top * c * d, the first term errs by 7 and the second by 2;
    their difference and its scaling add 4. That is 13, and c * d is at most area**2 / 4.
    If a class is empty this margin is zero, and c - d is taken: p is of the other class.
    """
    e.family, e.m.area = BY_CLASSES, <float>area
    e.m.pixel = <float>(1 / (4 * rounding() * top * area * area))


cdef inline Estimate estimate_of(const Coefficients* t, double area, double top) noexcept nogil:
    """Return the formula's estimate. Its family is NO_ESTIMATE where none applies."""
    cdef Estimate e
    memset(&e, 0, sizeof(Estimate))
    e.family = NO_ESTIMATE
    if not (lead_size(t, top) < 1024 * top and weight_size(t, top) < 1024):
        return e  # nearly every pixel would be a near-tie
    if t.family == BY_MEAN:
        estimate_by_mean(&e, t, area, top)
    elif t.family == BY_DISTANCE:
        estimate_by_distance(&e, t, area, top)
    elif t.family == BY_MOMENTS:
        estimate_by_moments(&e, t, area, top)
    elif t.family == BY_CLASSES and t.constant == 0:
        estimate_by_classes(&e, area, top)
    return e


cdef inline Terms terms_of(const Estimate* e) noexcept nogil:
    if e.family == BY_CLASSES:
        return TWO_CLASSES
    if e.family != BY_MOMENTS:
        return MEAN_ONLY if e.family == BY_MEAN else DISTANCE
    if e.m.boost:
        return BOOSTED
    return GENERAL if e.m.constant or e.m.base or e.m.shift else PROPORTIONAL


cdef inline void means_of_used(const uint32_t* sums, const uint32_t* squares, const uint32_t* counts,
                               bint uncentred, float* means, float* mean_squares,
                               Py_ssize_t n) noexcept nogil:
    """Turn sums over a mask's pixels into means. `squares` may be NULL.

    If they are `uncentred`, the mean's share is taken off here, and the margin must take none.

    The count and its reciprocal are two more roundings of each sum, which the bounds have room
    for: a lead errs by 7 u of 8 allowed, a distance's margin by 26 u L + 15 u D of 32 u (L + D), and
    the two terms that twice `variance_error` covers by 15 u top**2 W**2 each.
    """
    cdef float share, mean, one = 1, centring = uncentred
    cdef Py_ssize_t x
    if not squares:
        for x in range(n):
            means[x] = <float><int32_t>sums[x] / <float>max(<int32_t>counts[x], 1)
        return
    for x in range(n):
        share = one / <float>max(<int32_t>counts[x], 1)
        means[x] = mean = <float><int32_t>sums[x] * share
        mean_squares[x] = (<float>squares[x] - centring * mean * mean) * share


cdef inline float as_float(total_t total, int shift) noexcept nogil:
    if total_t is float:
        return total
    else:
        return <int32_t>(total >> shift)


cdef inline void margins_by_mean(const Estimate* e, const level_t* pixels, const total_t* sums,
                                 int32_t* out, Py_ssize_t n) noexcept nogil:
    cdef float pixel = e.m.pixel, total = e.m.total, constant = e.m.constant, one = 1
    cdef float distance = e.m.distance, per_white = e.m.per_white, per_area = e.m.per_area, p, s, d
    cdef Py_ssize_t x
    if e.family == BY_MEAN:
        for x in range(n):
            out[x] = <int32_t>(
                <float><int32_t>pixels[x] * pixel - (as_float(sums[x], 0) * total + constant))
    else:
        for x in range(n):
            p, s = <int32_t>pixels[x], as_float(sums[x], 0)
            d = (p - s * per_area) * per_white
            out[x] = <int32_t>((p * pixel - s * total) * (one - d) - s * distance * d)


cdef inline float exponential32(float z) noexcept nogil:
    """Return exp(32 * z) to within 2e-5, for z from -0.5 to 0."""
    cdef float one = 1, half = 0.5, sixth = 1 / 6.0, last = 1 / 24.0
    z = one + z * (one + z * (half + z * (sixth + z * last)))
    z *= z
    z *= z
    z *= z
    z *= z
    return z * z


cdef inline void margins_by_moments(const Estimate* e, const uint8_t* pixels, const total_t* sums,
                                    const total_t* squares, int32_t* out, Py_ssize_t n,
                                    bint boosted) noexcept nogil:
    cdef float pixel = e.m.pixel, total = e.m.total, constant = e.m.constant
    cdef float centring = e.m.centring, slope = e.m.slope, base = e.m.base
    cdef float boost = e.m.boost, decay = e.m.decay, s, lead, weight
    cdef int shift = e.m.shift
    cdef Py_ssize_t x
    for x in range(n):  # apart, since widening bytes would unroll the next loop past the registers
        out[x] = pixels[x]
    for x in range(n):
        s = as_float(sums[x], 0)
        lead = <float>out[x] * pixel - (s * total + constant)
        if boosted:
            lead -= boost * s * exponential32(decay * s)
        weight = s * slope + base
        s = as_float(squares[x], shift) - centring * s * s
        out[x] = <int32_t>(lead * fabsf(lead) - weight * weight * s)


cdef inline bint may_exceed(double area, const total_t* sums, const total_t* squares,
                            Py_ssize_t n, double deviation) noexcept nogil:
    """Return whether any of these windows of bytes could have a greater deviation."""
    cdef Margin m
    centre_squares(&m, area, False)
    cdef double variance = deviation * deviation - 2 * variance_error(255)
    cdef float limit = <float>(variance * area / (1 + m.shift))
    cdef float centring = m.centring, s
    cdef int32_t found = 0, shift = m.shift
    cdef Py_ssize_t x
    for x in range(n):
        s = as_float(sums[x], 0)
        found |= -(as_float(squares[x], shift) - centring * s * s > limit)
    return found != 0
