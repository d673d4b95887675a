/* Wellner's recurrence and decision for a row of bytes, in float32, four pixels at a time.
 * The float64 code of wellner.pyx is its twin, and does every row that this is unsure of. */
#ifndef THRESHOLDING_RECUR_H
#define THRESHOLDING_RECUR_H

#include "signs.h"

typedef struct {
    float powers[4];     /* of the decay, from the first */
    float pixel, weight; /* the margin is pixel * p - weight * (g + the g above) */
    uint8_t flip;
} Recurrence;

#if defined(HAS_SSE2)
#define CAN_RECUR 1

#define EARLIER(v, lanes)                                                                          \
    _mm_castsi128_ps(backwards ? _mm_srli_si128(_mm_castps_si128(v), 4 * lanes)                    \
                               : _mm_slli_si128(_mm_castps_si128(v), 4 * lanes))

static ALWAYS_INLINE int recur_one_way(const Recurrence r, int backwards, const uint8_t *pixels,
                                       float *above, uint8_t *out, ptrdiff_t n)
{
    const __m128 ahead = _mm_loadu_ps(r.powers);
    const __m128 powers = backwards ? _mm_shuffle_ps(ahead, ahead, 0x1B) : ahead;
    const __m128i zero = _mm_setzero_si128();
    __m128 carry = _mm_set1_ps(above[backwards ? n - 1 : 0]);
    __m128i ties = zero;
    ptrdiff_t done = 0;
    for (; done + 16 <= n; done += 16) {
        const ptrdiff_t x = backwards ? n - 16 - done : done;
        __m128i found[4];
        prefetch(pixels + x, n);
        prefetch(out + x, n);
        for (int step = 0; step < 4; step++) {
            const int i = backwards ? 3 - step : step;
            const __m128 p = _mm_cvtepi32_ps(widen_4(pixels + x, i));
            __m128 v = _mm_add_ps(p, _mm_mul_ps(EARLIER(p, 1), _mm_set1_ps(r.powers[0])));
            v = _mm_add_ps(v, _mm_mul_ps(EARLIER(v, 2), _mm_set1_ps(r.powers[1])));
            v = _mm_add_ps(v, _mm_mul_ps(carry, powers));
            carry = backwards ? _mm_shuffle_ps(v, v, 0) : _mm_shuffle_ps(v, v, 0xFF);
            const __m128 both = _mm_add_ps(v, _mm_loadu_ps(above + x + 4 * i));
            _mm_storeu_ps(above + x + 4 * i, v);
            found[i] = _mm_cvttps_epi32(_mm_sub_ps(_mm_mul_ps(p, _mm_set1_ps(r.pixel)),
                                                   _mm_mul_ps(both, _mm_set1_ps(r.weight))));
        }
        carry = _mm_max_ps(carry, _mm_set1_ps(1e-10f)); /* denormals are slow */
        const __m128i v = _mm_packs_epi16(_mm_packs_epi32(found[0], found[1]),
                                          _mm_packs_epi32(found[2], found[3]));
        ties = _mm_or_si128(ties, _mm_cmpeq_epi8(v, zero));
        store_4(out + x, _mm_sub_epi8(zero, _mm_cmpgt_epi8(v, zero)), r.flip);
    }
    int unsure = _mm_movemask_epi8(ties);
    for (float g = _mm_cvtss_f32(carry); done < n; done++) {
        const ptrdiff_t x = backwards ? n - 1 - done : done;
        g = g * r.powers[0] + pixels[x];
        const int32_t margin = (int32_t)(pixels[x] * r.pixel - (g + above[x]) * r.weight);
        above[x] = g;
        out[x] = (margin > 0) ^ r.flip;
        unsure |= margin == 0;
    }
    return unsure;
}

#undef EARLIER
#else
#define CAN_RECUR 0
#endif

/* Decides a row, and leaves its g in the place of those `above`. True if any margin is below 1. */
static inline int recur(const Recurrence *r, int backwards, const uint8_t *pixels, float *above,
                        uint8_t *out, ptrdiff_t n)
{
#if CAN_RECUR
    return backwards ? recur_one_way(*r, 1, pixels, above, out, n)
                     : recur_one_way(*r, 0, pixels, above, out, n);
#else
    return 1;
#endif
}

#endif
