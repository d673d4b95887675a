/* Margins and thresholds to mask bytes. Compilers do not use the saturating packs that make this cheap. */
#ifndef THRESHOLDING_SIGNS_H
#define THRESHOLDING_SIGNS_H

#include "vectors.h"

#define UNSURE 2

#if defined(HAS_SSE2)
static inline __m128i widen_4(const uint8_t *pixels, int quarter)
{
    const __m128i zero = _mm_setzero_si128();
    __m128i v = _mm_loadu_si128((const __m128i *)pixels);
    v = quarter & 2 ? _mm_unpackhi_epi8(v, zero) : _mm_unpacklo_epi8(v, zero);
    return quarter & 1 ? _mm_unpackhi_epi16(v, zero) : _mm_unpacklo_epi16(v, zero);
}

static inline void store_4(uint8_t *out, __m128i v, uint8_t flip)
{
    _mm_storeu_si128((__m128i *)out, _mm_xor_si128(v, _mm_set1_epi8((char)flip)));
}
#endif

/* out = (margin > 0) ^ flip, with UNSURE set where the margin is 0; true if any is. */
static inline int pack_signs(const int32_t *margins, uint8_t *out, ptrdiff_t n, uint8_t flip)
{
    uint8_t seen = 0;
    ptrdiff_t x = 0;
#if defined(HAS_SSE2)
    const __m128i zero = _mm_setzero_si128(), one = _mm_set1_epi8(1);
    const __m128i flips = _mm_set1_epi8((char)flip), unsure = _mm_set1_epi8(UNSURE);
    __m128i any = zero;
    for (; x + 16 <= n; x += 16) {
        const __m128i *at = (const __m128i *)(margins + x);
        __m128i v = _mm_packs_epi16(
            _mm_packs_epi32(_mm_loadu_si128(at), _mm_loadu_si128(at + 1)),
            _mm_packs_epi32(_mm_loadu_si128(at + 2), _mm_loadu_si128(at + 3)));
        __m128i ties = _mm_cmpeq_epi8(v, zero);
        v = _mm_xor_si128(_mm_and_si128(_mm_cmpgt_epi8(v, zero), one), flips);
        _mm_storeu_si128((__m128i *)(out + x), _mm_or_si128(v, _mm_and_si128(ties, unsure)));
        any = _mm_or_si128(any, ties);
    }
    seen = _mm_movemask_epi8(any) ? UNSURE : 0;
#endif
    for (; x < n; x++) { /* the plain twin */
        out[x] = (uint8_t)(((margins[x] > 0) ^ flip) | (margins[x] == 0 ? UNSURE : 0));
        seen |= out[x];
    }
    return seen & UNSURE;
}

/* out = (pixel > limit - offset) ^ flip */
static inline void compare_bytes(const uint8_t *pixels, const double *limits, double offset,
                                 uint8_t flip, uint8_t *out, ptrdiff_t n)
{
    ptrdiff_t x = 0;
#if defined(HAS_SSE2)
    const __m128d offsets = _mm_set1_pd(offset);
    for (; x + 16 <= n; x += 16) {
        __m128i found[4];
        for (int i = 0; i < 4; i++) {
            const __m128i p = widen_4(pixels + x, i);
            const __m128d a = _mm_sub_pd(_mm_loadu_pd(limits + x + 4 * i), offsets);
            const __m128d b = _mm_sub_pd(_mm_loadu_pd(limits + x + 4 * i + 2), offsets);
            found[i] = _mm_castps_si128(_mm_shuffle_ps(
                _mm_castpd_ps(_mm_cmpgt_pd(_mm_cvtepi32_pd(p), a)),
                _mm_castpd_ps(_mm_cmpgt_pd(_mm_cvtepi32_pd(_mm_unpackhi_epi64(p, p)), b)), 0x88));
        }
        const __m128i v = _mm_packs_epi16(_mm_packs_epi32(found[0], found[1]),
                                          _mm_packs_epi32(found[2], found[3]));
        store_4(out + x, _mm_sub_epi8(_mm_setzero_si128(), v), flip);
    }
#endif
    for (; x < n; x++) /* the plain twin */
        out[x] = (pixels[x] > limits[x] - offset) ^ flip;
}

#endif
