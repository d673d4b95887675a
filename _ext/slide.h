/* Moves column sums of bytes one row down. Compilers widen and multiply in 32 bits here,
 * where one multiply-add of (entering, leaving) pairs does it all. */
#ifndef THRESHOLDING_SLIDE_H
#define THRESHOLDING_SLIDE_H

#include "vectors.h"

#if defined(__AVX2__)
static inline void add_to(uint32_t *at, __m256i step)
{
    _mm256_storeu_si256((__m256i *)at, _mm256_add_epi32(_mm256_loadu_si256((__m256i *)at), step));
}
#endif

/* sums += entering - leaving, and the same of their squares unless `squares` is NULL.
 * Meanwhile two rows that are needed `soon` are fetched, which hides the wait for them. */
static inline void slide_bytes(const uint8_t *entering, const uint8_t *leaving, uint32_t *sums,
                               uint32_t *squares, ptrdiff_t n, const char *const soon[2])
{
    ptrdiff_t x = 0;
#if defined(__AVX2__)
    const __m256i signs = _mm256_set1_epi32(-65535); /* the 16-bit pair 1, -1 */
    const __m256i widen = _mm256_setr_epi16(-256, -255, -254, -253, -252, -251, -250, -249,
                                            -248, -247, -246, -245, -244, -243, -242, -241);
    for (; x + 16 <= n; x += 16) {
        prefetch(soon[x >> 4 & 1], x);
        const __m128i a = _mm_loadu_si128((const __m128i *)(entering + x));
        const __m128i b = _mm_loadu_si128((const __m128i *)(leaving + x));
        for (int at = 0; at < 16; at += 8) {
            const __m128i bytes = at ? _mm_unpackhi_epi8(a, b) : _mm_unpacklo_epi8(a, b);
            const __m256i pairs = _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(bytes), widen);
            add_to(sums + x + at, _mm256_madd_epi16(pairs, signs));
            if (squares)
                add_to(squares + x + at, _mm256_madd_epi16(pairs, _mm256_sign_epi16(pairs, signs)));
        }
    }
#endif
    /* The plain twin. */
    for (ptrdiff_t i = x; i < n; i++)
        sums[i] += (uint32_t)(int16_t)(entering[i] - leaving[i]);
    for (ptrdiff_t i = x; squares && i < n; i++)
        squares[i] += (uint32_t)(uint16_t)(entering[i] * entering[i]) -
                      (uint16_t)(leaving[i] * leaving[i]);
}

#endif
