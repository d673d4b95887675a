/* A row's running sum, which no compiler vectorises.
 *
 * out[x] = total + the sum over i <= x of (entering[i] - leaving[i]); the last is returned.
 * The plain loop that ends each function is its twin: it does every row's tail, and all the
 * work where there is no vector code. Sums are exact, so their order does not matter.
 */
#ifndef THRESHOLDING_PREFIX_H
#define THRESHOLDING_PREFIX_H

#include "vectors.h"

#if defined(HAS_SSE2)
/* One vector of sums. `carry` holds the total so far in every lane. */
static inline __m128i running_sum_4(const uint32_t *entering, const uint32_t *leaving,
                                    __m128i *carry)
{
    __m128i v = _mm_sub_epi32(_mm_loadu_si128((const __m128i *)entering),
                              _mm_loadu_si128((const __m128i *)leaving));
    v = _mm_add_epi32(v, _mm_slli_si128(v, 4));
    v = _mm_add_epi32(_mm_add_epi32(v, _mm_slli_si128(v, 8)), *carry);
    *carry = _mm_shuffle_epi32(v, 0xFF);
    return v;
}
#endif

#if defined(__AVX2__)
static inline __m256i running_sum_8(const uint32_t *entering, const uint32_t *leaving,
                                    __m128i *carry)
{
    __m256i v = _mm256_sub_epi32(_mm256_loadu_si256((const __m256i *)entering),
                                 _mm256_loadu_si256((const __m256i *)leaving));
    v = _mm256_add_epi32(v, _mm256_slli_si256(v, 4));
    v = _mm256_add_epi32(v, _mm256_slli_si256(v, 8));
    /* The halves are joined by insert and extract: a permute across them is slow on AMD. */
    __m256i totals = _mm256_shuffle_epi32(v, 0xFF);
    __m128i middle = _mm_add_epi32(*carry, _mm256_castsi256_si128(totals));
    v = _mm256_add_epi32(v, _mm256_inserti128_si256(_mm256_castsi128_si256(*carry), middle, 1));
    *carry = _mm_add_epi32(middle, _mm256_extracti128_si256(totals, 1));
    return v;
}
#endif

static inline uint32_t running_sum_u32(const uint32_t *entering, const uint32_t *leaving,
                                       uint32_t *out, ptrdiff_t n, uint32_t total)
{
    ptrdiff_t x = 0;
#if defined(__AVX2__)
    __m128i carry = _mm_set1_epi32((int)total);
    for (; x + 8 <= n; x += 8)
        _mm256_storeu_si256((__m256i *)(out + x), running_sum_8(entering + x, leaving + x, &carry));
    total = (uint32_t)_mm_cvtsi128_si32(carry);
#elif defined(HAS_SSE2)
    __m128i carry = _mm_set1_epi32((int)total);
    for (; x + 4 <= n; x += 4)
        _mm_storeu_si128((__m128i *)(out + x), running_sum_4(entering + x, leaving + x, &carry));
    total = (uint32_t)_mm_cvtsi128_si32(carry);
#elif defined(__ARM_NEON)
    const uint32x4_t zero = vdupq_n_u32(0);
    uint32x4_t carry = vdupq_n_u32(total);
    for (; x + 4 <= n; x += 4) {
        uint32x4_t v = vsubq_u32(vld1q_u32(entering + x), vld1q_u32(leaving + x));
        v = vaddq_u32(v, vextq_u32(zero, v, 3));
        v = vaddq_u32(v, vextq_u32(zero, v, 2));
        vst1q_u32(out + x, vaddq_u32(v, carry));
        carry = vaddq_u32(carry, vdupq_lane_u32(vget_high_u32(v), 1));
    }
    total = vgetq_lane_u32(carry, 0);
#endif
    for (; x < n; x++)
        out[x] = total += entering[x] - leaving[x];
    return total;
}

/* For whole numbers below 2**53. */
static inline double running_sum_f64(const double *entering, const double *leaving,
                                     double *out, ptrdiff_t n, double total)
{
    ptrdiff_t x = 0;
#if defined(__AVX2__)
    __m256d carry = _mm256_set1_pd(total);
    for (; x + 4 <= n; x += 4) {
        __m256d v = _mm256_sub_pd(_mm256_loadu_pd(entering + x), _mm256_loadu_pd(leaving + x));
        v = _mm256_add_pd(v, _mm256_unpacklo_pd(_mm256_setzero_pd(), v));
        __m256d halves = _mm256_unpackhi_pd(v, v);
        __m256d crossed = _mm256_permute2f128_pd(halves, halves, 0x01);
        v = _mm256_add_pd(v, _mm256_blend_pd(_mm256_setzero_pd(), crossed, 0xC));
        _mm256_storeu_pd(out + x, _mm256_add_pd(v, carry));
        carry = _mm256_add_pd(carry, _mm256_add_pd(halves, crossed));
    }
    total = _mm_cvtsd_f64(_mm256_castpd256_pd128(carry));
#endif
    for (; x < n; x++)
        out[x] = total += entering[x] - leaving[x];
    return total;
}

#endif
