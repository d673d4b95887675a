/* The highest kernel level that both the CPU and the operating system support. */
#ifndef THRESHOLDING_CPU_H
#define THRESHOLDING_CPU_H

enum { BASELINE, DOTPROD, AVX2, AVX512 }; /* as in kernels.LEVELS */

#if defined(__x86_64__) || defined(_M_X64)

#ifdef _MSC_VER
#include <immintrin.h>
#include <intrin.h>
static inline void ask_cpu(unsigned leaf, unsigned out[4]) { __cpuidex((int *)out, (int)leaf, 0); }
static inline unsigned saved_state(void) { return (unsigned)_xgetbv(0); }
#else
#include <cpuid.h>
static inline void ask_cpu(unsigned leaf, unsigned out[4])
{
    __cpuid_count(leaf, 0, out[0], out[1], out[2], out[3]);
}
static inline unsigned saved_state(void)
{
    unsigned low, high;
    __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return low;
}
#endif

#define HAS_ALL(word, bits) (((word) & (bits)) == (bits))

/* Every feature that the flags in setup.py let a compiler use is checked. */
static inline int supported_level(void)
{
    /* SSE3, SSSE3, FMA, SSE4.1, SSE4.2, POPCNT, XSAVE, OSXSAVE, AVX, F16C */
    const unsigned basic = 1u | 1u << 9 | 1u << 12 | 1u << 19 | 1u << 20 | 1u << 23 | 1u << 26 |
                           1u << 27 | 1u << 28 | 1u << 29;
    const unsigned avx2 = 1u << 3 | 1u << 5 | 1u << 8; /* BMI1, AVX2, BMI2 */
    const unsigned avx512 = 1u << 16 | 1u << 17 | 1u << 28 | 1u << 30 | 1u << 31; /* F DQ CD BW VL */
    unsigned words[4];
    ask_cpu(0, words);
    if (words[0] < 7)
        return BASELINE;
    ask_cpu(1, words);
    if (!HAS_ALL(words[2], basic) || !HAS_ALL(saved_state(), 0x06u))
        return BASELINE;
    ask_cpu(7, words);
    if (!HAS_ALL(words[1], avx2))
        return BASELINE;
    return HAS_ALL(words[1], avx512) && HAS_ALL(saved_state(), 0xE6u) ? AVX512 : AVX2;
}

#elif defined(__aarch64__) && defined(__linux__)

#include <sys/auxv.h>

static inline int supported_level(void)
{
    const unsigned long dot_products = 1ul << 20; /* HWCAP_ASIMDDP, which came with Armv8.2 */
    return getauxval(AT_HWCAP) & dot_products ? DOTPROD : BASELINE;
}

#else

static inline int supported_level(void) { return BASELINE; }

#endif
#endif
