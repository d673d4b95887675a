/* Bytes to bits, for finding runs 64 pixels at a time. Each #else is the plain twin. */
#ifndef THRESHOLDING_BITS_H
#define THRESHOLDING_BITS_H

#include "vectors.h"

/* Bit i is set where byte i is not zero, for n <= 64 bytes. */
static inline uint64_t nonzero_bits(const uint8_t *bytes, ptrdiff_t n)
{
    uint64_t bits = 0;
    ptrdiff_t i = 0;
#if defined(HAS_SSE2)
    for (; i + 16 <= n; i += 16) {
        __m128i v = _mm_loadu_si128((const __m128i *)(bytes + i));
        bits |= (uint64_t)(_mm_movemask_epi8(_mm_cmpeq_epi8(v, _mm_setzero_si128())) ^ 0xFFFF) << i;
    }
#endif
    for (; i < n; i++)
        bits |= (uint64_t)(bytes[i] != 0) << i;
    return bits;
}

static inline int count_bits(uint64_t bits)
{
#if defined(__GNUC__)
    return __builtin_popcountll(bits);
#else
    int count = 0;
    for (; bits; bits &= bits - 1)
        count++;
    return count;
#endif
}

/* The position of the lowest set bit; there must be one. */
static inline int lowest_bit(uint64_t bits)
{
#if defined(__GNUC__)
    return __builtin_ctzll(bits);
#else
    int at = 0;
    for (; !(bits & 1); bits >>= 1)
        at++;
    return at;
#endif
}

#endif
