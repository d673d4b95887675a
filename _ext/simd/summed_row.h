/* One row of a summed-area table of bytes, which moves down the image with the window.
 *
 * Entry x is the sum of the window's rows over columns 0 to x, modulo 2**32, so a window's sum is
 * the difference of two entries. The entries are kept in four phases: x lies at place x / 4 of
 * phase x % 4. A 32-bit lane of pixels then holds one of each phase, and a whole vector of bytes
 * needs just one running sum across lanes, which is the slow step.
 */
#ifndef THRESHOLDING_SUMMED_ROW_H
#define THRESHOLDING_SUMMED_ROW_H

#include "vector.h"

typedef struct {
    uint32_t *sums, *squares; /* `squares` may be NULL */
    ptrdiff_t pitch;          /* between phases */
} SummedRow;

/* Where entry x lies. Those of x + 4, x + 8 and so on follow it. */
static inline ptrdiff_t place_of(const SummedRow *row, ptrdiff_t x)
{
    return (x & 3) * row->pitch + (x >> 2);
}

/* Adds the running sum of `steps`, one for each phase. `carry` is the total so far. */
ALWAYS_INLINE void add_running_sum(uint32_t *at, ptrdiff_t pitch, const Ints steps[4], Ints *carry)
{
    const Ints fours = ints_add(ints_add(steps[0], steps[1]), ints_add(steps[2], steps[3]));
    Ints total = ints_running_sum(fours, carry);
    UNROLLED for (int phase = 3; phase >= 0; phase--) {
        ints_store(at + phase * pitch, ints_add(ints_load(at + phase * pitch), total));
        total = ints_sub(total, steps[phase]);
    }
}

ALWAYS_INLINE void slide_with(SummedRow row, int squared, const uint8_t *entering,
                              const uint8_t *leaving, ptrdiff_t n, uint32_t *totals,
                              const void *soon)
{
    Ints carry = ints_all((int32_t)totals[0]), square_carry = ints_all((int32_t)totals[1]);
    for (ptrdiff_t at = 0; at < n / 4; at += LANES) {
        const Bytes a = bytes_load(entering + 4 * at), b = bytes_load(leaving + 4 * at);
        Ints steps[4], square_steps[4];
        prefetch(soon, 4 * at);
        UNROLLED for (int phase = 0; phase < 4; phase++) {
            const Ints more = ints_from_phase(a, phase), less = ints_from_phase(b, phase);
            steps[phase] = ints_sub(more, less);
            square_steps[phase] = ints_mul_short(steps[phase], ints_add(more, less));
        }
        add_running_sum(row.sums + at, row.pitch, steps, &carry);
        if (squared)
            add_running_sum(row.squares + at, row.pitch, square_steps, &square_carry);
    }
    totals[0] = (uint32_t)ints_value(carry);
    totals[1] = (uint32_t)ints_value(square_carry);
}

/* Adds n pixels of one row from entry x on, and removes those of another. Both x and n are whole
 * vectors. `totals` carries the two running sums from one stretch of the row to the next.
 * Meanwhile n bytes that are needed `soon` are fetched, which hides the wait for them. */
static inline void slide_summed_row(const SummedRow *row, ptrdiff_t x, const uint8_t *entering,
                                    const uint8_t *leaving, ptrdiff_t n, uint32_t *totals,
                                    const void *soon)
{
    const SummedRow from = {row->sums + x / 4, row->squares ? row->squares + x / 4 : NULL, row->pitch};
    if (row->squares)
        slide_with(from, 1, entering, leaving, n, totals, soon);
    else
        slide_with(from, 0, entering, leaving, n, totals, soon);
}

#endif
