/* A symmetric filter, whose sums stay in registers until all their terms are in.
 *
 * out[x] is centre[x] times the middle weight, plus each pair of values that lie k steps either side
 * of it times their weight, outermost first. Doubles are added in just that order, which is SciPy's.
 * Floats are estimates, and may be rounded less often.
 */
#ifndef THRESHOLDING_SYMMETRIC_FILTER_H
#define THRESHOLDING_SYMMETRIC_FILTER_H

#include "vector.h"

ALWAYS_INLINE Doubles add_rounded_product(Doubles c, Doubles a, Doubles b)
{
    return doubles_add(c, doubles_mul(a, b));
}

#define SYMMETRIC_FILTER(name, Real, Vector, lanes, add_product)                                   \
    ALWAYS_INLINE void filter_some_##name(const Real *weights, ptrdiff_t radius, const Real *centre, \
                                          ptrdiff_t step, int vectors, Real *out)                  \
    {                                                                                              \
        const Real *a = centre - radius * step, *b = centre + radius * step;                       \
        Vector sums[8];                                                                            \
        UNROLLED for (int i = 0; i < vectors; i++)                                                 \
            sums[i] = name##_mul(name##_load(centre + i * lanes), name##_all(weights[radius]));    \
        for (ptrdiff_t k = 0; k < radius; k++, a += step, b -= step) {                             \
            const Vector weight = name##_all(weights[k]);                                          \
            UNROLLED for (int i = 0; i < vectors; i++) {                                           \
                const Vector pair = name##_add(name##_load(a + i * lanes), name##_load(b + i * lanes)); \
                sums[i] = add_product(sums[i], pair, weight);                                      \
            }                                                                                      \
        }                                                                                          \
        UNROLLED for (int i = 0; i < vectors; i++)                                                 \
            name##_store(out + i * lanes, sums[i]);                                                \
    }                                                                                              \
                                                                                                   \
    static inline void filter_##name(const Real *weights, ptrdiff_t radius, const Real *centre,    \
                                     ptrdiff_t step, ptrdiff_t n, Real *out)                       \
    {                                                                                              \
        ptrdiff_t x = 0;                                                                           \
        for (; x + 8 * lanes <= n; x += 8 * lanes)                                                 \
            filter_some_##name(weights, radius, centre + x, step, 8, out + x);                     \
        for (; x + lanes <= n; x += lanes)                                                         \
            filter_some_##name(weights, radius, centre + x, step, 1, out + x);                     \
        for (; x < n; x++) {                                                                       \
            Real sum = centre[x] * weights[radius];                                                \
            for (ptrdiff_t k = radius; k > 0; k--)                                                 \
                sum += (centre[x - k * step] + centre[x + k * step]) * weights[radius - k];        \
            out[x] = sum;                                                                          \
        }                                                                                          \
    }

SYMMETRIC_FILTER(floats, float, Floats, LANES, floats_add_product)
SYMMETRIC_FILTER(doubles, double, Doubles, DOUBLE_LANES, add_rounded_product)
#undef SYMMETRIC_FILTER

#endif
