/* One row of a summed-area table, which moves down the image with the window.
 *
 * Entry x of a channel is the sum of the window's rows over columns 0 to x, modulo 2**32, so a
 * window's sum is the difference of two entries. The entries are kept in four phases: x lies at
 * place x / 4 of phase x % 4. A 32-bit lane of bytes then holds one of each phase, and a whole
 * vector of them needs just one running sum across lanes, which is the slow step.
 */
#ifndef THRESHOLDING_SUMMED_ROW_H
#define THRESHOLDING_SUMMED_ROW_H

#include "vector.h"

typedef struct {
    uint32_t *entries; /* by channel, phase and place */
    ptrdiff_t pitch;   /* between phases */
} SummedRow;

/* Those of x + 4, x + 8 and so on follow it. */
static inline uint32_t *entry_at(const SummedRow *row, int channel, ptrdiff_t x)
{
    return row->entries + (4 * channel + (x & 3)) * row->pitch + (x >> 2);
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

/* A tally is the sum of the pixels above a level, plus their count times 2**TALLY_BITS. */
#define TALLY_BITS 20

typedef enum {
    PLAIN,        /* a channel of the values */
    WITH_SQUARES, /* and the next of their squares; for bytes */
    WITH_TALLY,   /* and the next of their tally; for bytes */
    TALLY_ALONE,  /* for uint16 */
    CLASSES_APART /* the values up to a level, the count above it, and the values above; for bytes */
} Summing;

typedef struct { /* n pixels of two rows, and as many that are needed `soon` */
    const void *entering, *leaving, *soon;
    ptrdiff_t n;
    int deep; /* they are uint16 */
    Summing summing;
    int32_t level;
} Exchange;

ALWAYS_INLINE Ints phase_of(const void *pixels, ptrdiff_t x, int deep, int phase)
{
    return deep ? ints_from_short_phase((const uint16_t *)pixels + x, phase)
                : ints_from_phase(bytes_load((const uint8_t *)pixels + x), phase);
}

ALWAYS_INLINE Ints tally_of(Ints pixels, int32_t level)
{
    return ints_and(ints_are_greater(pixels, ints_all(level)),
                    ints_add(pixels, ints_all(1 << TALLY_BITS)));
}

ALWAYS_INLINE void slide_with(uint32_t *sums, ptrdiff_t pitch, Exchange e, int deep, Summing summing,
                              uint32_t *totals)
{
    const int channels = summing == CLASSES_APART ? 3 : summing == PLAIN || deep ? 1 : 2;
    Ints carries[3];
    UNROLLED for (int i = 0; i < channels; i++)
        carries[i] = ints_all((int32_t)totals[i]);
    for (ptrdiff_t x = 0; x < e.n; x += VECTOR_BYTES) {
        uint32_t *at = (uint32_t *)((char *)sums + x); /* so that one register indexes all */
        Ints steps[3][4];
        prefetch(e.soon, x << deep);
        UNROLLED for (int phase = 0; phase < 4; phase++) {
            const Ints more = phase_of(e.entering, x, deep, phase);
            const Ints less = phase_of(e.leaving, x, deep, phase);
            const Ints step = ints_sub(more, less);
            steps[0][phase] = step;
            if (summing == WITH_SQUARES) {
                steps[1][phase] = ints_mul_short(step, ints_add(more, less));
            } else if (summing == CLASSES_APART) {
                const Ints enters = ints_are_greater(more, ints_all(e.level));
                const Ints leaves = ints_are_greater(less, ints_all(e.level));
                steps[2][phase] = ints_sub(ints_and(more, enters), ints_and(less, leaves));
                steps[1][phase] = ints_sub(leaves, enters); /* true is -1 */
                steps[0][phase] = ints_sub(step, steps[2][phase]);
            } else if (summing != PLAIN) {
                steps[channels - 1][phase] = ints_sub(tally_of(more, e.level), tally_of(less, e.level));
            }
        }
        UNROLLED for (int i = 0; i < channels; i++)
            add_running_sum(at + 4 * i * pitch, pitch, steps[i], carries + i);
    }
    UNROLLED for (int i = 0; i < channels; i++)
        totals[i] = (uint32_t)ints_value(carries[i]);
}

/* Adds one row's pixels to a channel from entry x on, and removes the other's. Both x and n are
 * whole vectors. `totals` carries each channel's running sum from one stretch to the next. */
static inline void slide_summed_row(const SummedRow *row, int channel, ptrdiff_t x, const Exchange *e,
                                    uint32_t *totals)
{
#define WITH(deep, summing)                                                                        \
    slide_with(entry_at(row, channel, x), row->pitch, *e, deep, summing, totals + channel)
    switch (e->summing) {
    case WITH_SQUARES: WITH(0, WITH_SQUARES); break;
    case WITH_TALLY: WITH(0, WITH_TALLY); break;
    case TALLY_ALONE: WITH(1, TALLY_ALONE); break;
    case CLASSES_APART: WITH(0, CLASSES_APART); break;
    default: e->deep ? WITH(1, PLAIN) : WITH(0, PLAIN);
    }
#undef WITH
}

#endif
