/* Divides the paper out of a row. Compilers do this high multiply in 32 bits, at twice the cost. */
#ifndef THRESHOLDING_LIGHTEN_H
#define THRESHOLDING_LIGHTEN_H

#include "vectors.h"

/* out = 255 - min(depth * gain / 256, 255), for gains below 2**15. */
static inline void lighten(const uint8_t *depths, const uint16_t *gains, uint8_t *out, ptrdiff_t n)
{
    ptrdiff_t x = 0;
#if defined(HAS_SSE2)
    for (; x + 16 <= n; x += 16) {
        const __m128i v = _mm_loadu_si128((const __m128i *)(depths + x)), zero = _mm_setzero_si128();
        const __m128i *at = (const __m128i *)(gains + x);
        const __m128i low = _mm_mulhi_epu16(_mm_unpacklo_epi8(zero, v), _mm_loadu_si128(at));
        const __m128i high = _mm_mulhi_epu16(_mm_unpackhi_epi8(zero, v), _mm_loadu_si128(at + 1));
        _mm_storeu_si128((__m128i *)(out + x),
                         _mm_xor_si128(_mm_packus_epi16(low, high), _mm_set1_epi8(-1)));
    }
#endif
    for (; x < n; x++) { /* the plain twin */
        const uint16_t scaled = (uint16_t)((uint32_t)depths[x] * gains[x] >> 8);
        out[x] = (uint8_t)(255 - (scaled < 255 ? scaled : 255));
    }
}

#endif
