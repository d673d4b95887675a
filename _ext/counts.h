/* Sixteen 16-bit counts. Compilers unroll so short a loop before they think of vectors. */
#ifndef THRESHOLDING_COUNTS_H
#define THRESHOLDING_COUNTS_H

#include "bits.h"

typedef struct {
    uint16_t up_to[16]; /* cumulative, so they never fall */
} Counts;

/* counts += more - less */
static inline void trade(Counts *counts, const Counts *more, const Counts *less)
{
#if defined(HAS_SSE2)
    for (int i = 0; i < 2; i++) {
        __m128i step = _mm_sub_epi16(_mm_loadu_si128((const __m128i *)more + i),
                                     _mm_loadu_si128((const __m128i *)less + i));
        __m128i *at = (__m128i *)counts + i;
        _mm_storeu_si128(at, _mm_add_epi16(_mm_loadu_si128(at), step));
    }
#elif defined(__ARM_NEON)
    for (int i = 0; i < 16; i += 8) {
        uint16x8_t step = vsubq_u16(vld1q_u16(more->up_to + i), vld1q_u16(less->up_to + i));
        vst1q_u16(counts->up_to + i, vaddq_u16(vld1q_u16(counts->up_to + i), step));
    }
#else
    for (int i = 0; i < 16; i++)
        counts->up_to[i] += more->up_to[i] - less->up_to[i];
#endif
}

/* The index of the first count above `rank`; the last one is. */
static inline int first_above(const Counts *counts, uint16_t rank)
{
#if defined(HAS_SSE2)
    const __m128i ranks = _mm_set1_epi16((short)rank), zero = _mm_setzero_si128();
    const __m128i *at = (const __m128i *)counts;
    __m128i low = _mm_cmpeq_epi16(_mm_subs_epu16(_mm_loadu_si128(at), ranks), zero);
    __m128i high = _mm_cmpeq_epi16(_mm_subs_epu16(_mm_loadu_si128(at + 1), ranks), zero);
    return lowest_bit(~(uint64_t)_mm_movemask_epi8(_mm_packs_epi16(low, high)));
#else
    int found = 0;
    for (int i = 0; i < 16; i++)
        found += counts->up_to[i] <= rank;
    return found;
#endif
}

#endif
