/* Bytes to bits and back, for working on 64 pixels at a time. The loops at the ends are the twins. */
#ifndef THRESHOLDING_BITS_H
#define THRESHOLDING_BITS_H

#include <string.h>

#include "vectors.h"

/* Bit i is set where byte i is not zero, for the first 64 of n bytes. */
static inline uint64_t nonzero_bits(const uint8_t *bytes, ptrdiff_t n)
{
    uint64_t bits = 0;
    if (n >= 64) {
#if defined(WIDE)
        for (size_t i = 0; i < 64; i += sizeof(WideInts)) {
            const WideInts zeros = WIDE(cmpeq_epi8)(load_wide(bytes + i), WIDE(set1_epi8)(0));
            bits |= (uint64_t)(uint32_t)WIDE(movemask_epi8)(zeros) << i;
        }
        return ~bits;
#elif defined(__ARM_NEON) && !defined(__ARM_BIG_ENDIAN)
        const uint8x16_t places = vreinterpretq_u8_u64(vdupq_n_u64(0x8040201008040201u));
        uint8x8_t sums[4];
        for (int i = 0; i < 4; i++) {
            uint8x16_t v = vld1q_u8(bytes + 16 * i);
            v = vandq_u8(vtstq_u8(v, v), places);
            sums[i] = vpadd_u8(vget_low_u8(v), vget_high_u8(v));
        }
        sums[0] = vpadd_u8(vpadd_u8(sums[0], sums[1]), vpadd_u8(sums[2], sums[3]));
        return vget_lane_u64(vreinterpret_u64_u8(sums[0]), 0);
#endif
    }
    for (ptrdiff_t i = 0; i < n && i < 64; i++)
        bits |= (uint64_t)(bytes[i] != 0) << i;
    return bits;
}

/* Byte i becomes bit i, for the first 64 of n bytes. */
static inline void spread_bits(uint64_t bits, uint8_t *bytes, ptrdiff_t n)
{
    if (n >= 64 && (bits == 0 || bits == UINT64_MAX)) {
        memset(bytes, (int)(bits & 1), 64);
        return;
    }
#if defined(HAS_SSE2)
    if (n >= 64) {
        const __m128i places = _mm_set1_epi64x((int64_t)0x8040201008040201u);
        __m128i pairs = _mm_set_epi64x(0, (int64_t)bits);
        pairs = _mm_unpacklo_epi8(pairs, pairs);
        for (int i = 0; i < 4; i++) {
            __m128i v = i & 2 ? _mm_unpackhi_epi16(pairs, pairs) : _mm_unpacklo_epi16(pairs, pairs);
            v = i & 1 ? _mm_unpackhi_epi32(v, v) : _mm_unpacklo_epi32(v, v);
            v = _mm_min_epu8(_mm_and_si128(v, places), _mm_set1_epi8(1));
            _mm_storeu_si128((__m128i *)bytes + i, v);
        }
        return;
    }
#endif
    for (ptrdiff_t i = 0; i < n && i < 64; i++)
        bytes[i] = bits >> i & 1;
}

static inline int count_bits(uint64_t bits)
{
#if defined(__POPCNT__) || defined(__aarch64__) && defined(__GNUC__)
    return __builtin_popcountll(bits);
#else
    bits -= bits >> 1 & 0x5555555555555555u;
    bits = (bits & 0x3333333333333333u) + (bits >> 2 & 0x3333333333333333u);
    return (int)(((bits + (bits >> 4)) & 0x0F0F0F0F0F0F0F0Fu) * 0x0101010101010101u >> 56);
#endif
}

/* The position of the lowest set bit; there must be one. */
static inline int lowest_bit(uint64_t bits)
{
#if defined(__GNUC__)
    return __builtin_ctzll(bits);
#else
    return count_bits(~bits & (bits - 1));
#endif
}

#endif
