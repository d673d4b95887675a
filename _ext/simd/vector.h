/* The vector layer: named operations, on which every hand-written loop is written once.
 *
 * A vector holds VECTOR_BYTES bytes: 32 with AVX2, else 16. Its types are Bytes (uint8), Shorts
 * (uint16), Ints (int32), Floats and Doubles, and an operation is named for the type it works on.
 * Lanes are in the order of memory, integers wrap, and no address need be aligned.
 * vector_plain.h defines each operation in plain C; the other two do the same with intrinsics.
 */
#ifndef THRESHOLDING_VECTOR_H
#define THRESHOLDING_VECTOR_H

#include <stddef.h>
#include <stdint.h>

#ifdef _MSC_VER
#define ALWAYS_INLINE static __forceinline
#elif defined(__OPTIMIZE__)
#define ALWAYS_INLINE static inline __attribute__((always_inline))
#else /* each inlined copy would keep its own variables, and overflow a thread's stack */
#define ALWAYS_INLINE static inline
#endif

/* Unrolls a short loop in time for the array that it fills to be kept in registers. */
#if defined(__GNUC__)
#define UNROLLED _Pragma("GCC unroll 12")
#else
#define UNROLLED
#endif

/* Keeps a short loop rolled, where unrolling it would spill the registers. */
#if defined(__GNUC__)
#define ROLLED _Pragma("GCC unroll 2")
#else
#define ROLLED
#endif

#define SHORT_LANES (VECTOR_BYTES / 2)
#define LANES (VECTOR_BYTES / 4) /* of Ints and Floats */
#define DOUBLE_LANES (VECTOR_BYTES / 8)

#if defined(THRESHOLDING_PLAIN_C) /* to test the plain definitions on any machine */
#include "vector_plain.h"
#elif defined(__SSE2__) || defined(_M_X64)
#include "vector_x86.h"
#elif (defined(__aarch64__) && !defined(__ARM_BIG_ENDIAN)) || defined(_M_ARM64)
#include "vector_neon.h"
#else
#include "vector_plain.h"
#endif

/* Asks for memory that will be needed soon. It need not exist, hence the sum of integers. */
ALWAYS_INLINE void prefetch(const void *from, ptrdiff_t bytes_on)
{
    const char *at = (const char *)((uintptr_t)from + (uintptr_t)bytes_on);
#if defined(__GNUC__)
    __builtin_prefetch(at, 0, 2);
#elif defined(_MM_HINT_T1)
    _mm_prefetch(at, _MM_HINT_T1);
#else
    (void)at;
#endif
}

#endif
