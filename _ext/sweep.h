/* The running sums of prefix.h, the margins of estimates.pxd and the packing of signs.h in one
 * loop, so that nothing passes through memory. Those three are its twin: they do the same work
 * wherever this is not compiled, and what it leaves over. */
#ifndef THRESHOLDING_SWEEP_H
#define THRESHOLDING_SWEEP_H

#include "prefix.h"
#include "signs.h"

#define SWEEP_BLOCK 32

typedef struct {
    float pixel, total, constant; /* the lead is pixel * p - total * sum - constant */
    float slope, base;            /* the deviation's weight is slope * sum + base */
    float centring;               /* squares - centring * sum**2 goes with the variance */
    int shift;                    /* brings the squares into int32, which converts fast */
} Margin;

#if defined(HAS_SSE2)
#define CAN_SWEEP 1

#define LANES 4
#define INTS __m128i
#define FLOATS __m128
#define V(name) _mm_##name
#define NAMED(name) name##_4
#include "sweep_loop.h"
#else
#define CAN_SWEEP 0
#endif

#if defined(__AVX2__)
#include "cpu.h"

static inline __m256i widen_8(const uint8_t *pixels, int quarter)
{
    return _mm256_cvtepu8_epi32(_mm_loadl_epi64((const __m128i *)(pixels + 8 * quarter)));
}

static inline void store_8(uint8_t *out, __m256i v, uint8_t flip)
{
    v = _mm256_permutevar8x32_epi32(v, _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7));
    _mm256_storeu_si256((__m256i *)out, _mm256_xor_si256(v, _mm256_set1_epi8((char)flip)));
}

#define LANES 8
#define INTS __m256i
#define FLOATS __m256
#define V(name) _mm256_##name
#define NAMED(name) name##_8
#include "sweep_loop.h"
#endif

/* Whether the wide loop is the faster. Asked once: the answer is slow to get in a guest. */
static inline int prefers_wide_sweep(void)
{
#if defined(__AVX2__)
    return !splits_wide_vectors();
#else
    return 0;
#endif
}

/* Decides whole blocks of pixels up to the first that holds a near-tie, and returns how many
 * pixels that was. `sums` and `squares` (NULL for the mean alone) point at the first leaving
 * column; `totals` carries the last window's sums in and out. */
static inline ptrdiff_t sweep(int wide, const Margin *m, const uint32_t *sums,
                              const uint32_t *squares, ptrdiff_t width, const uint8_t *pixels,
                              uint8_t *out, ptrdiff_t n, uint8_t flip, uint32_t *totals)
{
    ptrdiff_t x = 0;
#if defined(__AVX2__)
    if (wide) {
        x = sweep_any_8(m, sums, squares, width, pixels, out, n, flip, totals);
        if (n - x < 16 || n - x >= 32) /* else half a block is left */
            return x;
    }
#endif
#if CAN_SWEEP
    x += sweep_any_4(m, sums + x, squares ? squares + x : NULL, width, pixels + x, out + x, n - x,
                     flip, totals);
#endif
    return x;
}

#endif
