/* The instruction sets that the other headers may use. WIDE names an operation on the widest x86
 * vector up to 256 bits, for code in which no value leaves its 128-bit half. */
#ifndef THRESHOLDING_VECTORS_H
#define THRESHOLDING_VECTORS_H

#include <stddef.h>
#include <stdint.h>

#if defined(__AVX2__)
#include <immintrin.h>
#define HAS_SSE2
#define WIDE(name) _mm256_##name
typedef __m256i WideInts;
static inline WideInts load_wide(const void *at) { return _mm256_loadu_si256((const __m256i *)at); }
static inline void store_wide(void *at, WideInts v) { _mm256_storeu_si256((__m256i *)at, v); }
#elif defined(__SSE2__) || defined(_M_X64)
#include <emmintrin.h>
#define HAS_SSE2
#define WIDE(name) _mm_##name
typedef __m128i WideInts;
static inline WideInts load_wide(const void *at) { return _mm_loadu_si128((const __m128i *)at); }
static inline void store_wide(void *at, WideInts v) { _mm_storeu_si128((__m128i *)at, v); }
#elif defined(__ARM_NEON)
#include <arm_neon.h>
#endif

#ifdef _MSC_VER
#define ALWAYS_INLINE __forceinline
#else
#define ALWAYS_INLINE inline __attribute__((always_inline))
#endif

/* Keeps a short loop rolled, where unrolling it would spill the registers. */
#if defined(__GNUC__)
#define ROLLED _Pragma("GCC unroll 2")
#else
#define ROLLED
#endif

/* Asks for memory that will be needed soon. It need not exist, hence the sum of integers. */
static inline void prefetch(const void *from, ptrdiff_t bytes_on)
{
    const char *at = (const char *)((uintptr_t)from + (uintptr_t)bytes_on);
#if defined(__GNUC__)
    __builtin_prefetch(at, 0, 2);
#elif defined(HAS_SSE2)
    _mm_prefetch(at, _MM_HINT_T1);
#endif
}

#endif
