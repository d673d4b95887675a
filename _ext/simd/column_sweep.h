/* From column sums to a row of the mask in one loop, for volumes of bytes.
 *
 * It fuses running_sum.h, margins.h and the packing of mask_bytes.h. Separate passes do the same
 * for each vector that this leaves over.
 */
#ifndef THRESHOLDING_COLUMN_SWEEP_H
#define THRESHOLDING_COLUMN_SWEEP_H

#include "margins.h"
#include "mask_bytes.h"
#include "running_sum.h"

ALWAYS_INLINE ptrdiff_t sweep_columns_with(Margin m, Terms terms, const uint32_t *sums,
                                           const uint32_t *squares, ptrdiff_t width,
                                           const uint8_t *pixels, uint8_t *out, ptrdiff_t n,
                                           uint8_t flip, uint32_t *totals)
{
    Ints carries[2] = {ints_all((int32_t)totals[0]), ints_all((int32_t)totals[1])};
    ptrdiff_t x = 0;
    for (; x + VECTOR_BYTES <= n; x += VECTOR_BYTES) {
        Ints next[2] = {carries[0], carries[1]}, margins[4];
        for (int i = 0; i < 4; i++) {
            const ptrdiff_t at = x + i * LANES;
            const Ints sum = next_sums(sums + at + width, sums + at, next);
            const Ints square =
                terms < PROPORTIONAL ? sum : next_sums(squares + at + width, squares + at, next + 1);
            const Floats levels = floats_from_ints(ints_from_bytes(pixels + x, i));
            margins[i] = ints_truncated(
                margins_of(&m, terms, levels, floats_from_ints(sum), squares_of(&m, terms, square)));
        }
        const Bytes packed = bytes_from_ints(margins);
        if (bytes_any(bytes_are_zero(packed)))
            break;
        bytes_store(out + x, decisions(packed, flip));
        carries[0] = next[0];
        carries[1] = next[1];
    }
    totals[0] = (uint32_t)ints_value(carries[0]);
    totals[1] = (uint32_t)ints_value(carries[1]);
    return x;
}

/* Decides whole vectors of pixels up to the first that holds a near-tie, and returns how many
 * pixels that was. `sums` and `squares` point at the first leaving column; `totals` carries the
 * last window's sums in and out. */
static inline ptrdiff_t sweep_columns(const Margin *m, Terms terms, const uint32_t *sums,
                                      const uint32_t *squares, ptrdiff_t width,
                                      const uint8_t *pixels, uint8_t *out, ptrdiff_t n, uint8_t flip,
                                      uint32_t *totals)
{
#define WITH(terms) sweep_columns_with(*m, terms, sums, squares, width, pixels, out, n, flip, totals)
    RETURN_BY_TERMS(terms, WITH)
#undef WITH
}

#endif
