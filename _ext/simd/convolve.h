/* One row of an integer convolution. A pixel's channels lie together, and are read in fours.
 * auto/network.py shows why no sum overflows, and refuses weights for which one could. */
#ifndef THRESHOLDING_CONVOLVE_H
#define THRESHOLDING_CONVOLVE_H

#include "vector.h"

#define RUN 12          /* fours that are summed in 16 bits, before they are widened */
#define BLOCK 6         /* pixels worked on at once: their sums fill the registers */
#define GAIN_BITS 14
#define MOST_OUTPUTS 64

typedef struct {
    const int8_t *weights; /* [fours][outputs][4] */
    const int32_t *gains, *biases;
    ptrdiff_t fours, outputs; /* outputs is a multiple of 8 */
    ptrdiff_t step;           /* bytes between the inputs of one pixel and those of the next */
    int rectified;
} Filters;

/* The totals of a block of pixels, for one or two vectors of outputs from `first` on. */
ALWAYS_INLINE void convolve_block(const Filters *f, const uint8_t *const *taps, ptrdiff_t at,
                                  ptrdiff_t first, const int vectors, int32_t *totals)
{
    const ptrdiff_t step = f->step, outputs = f->outputs, fours = f->fours;
    const int8_t *weights = f->weights + 4 * first;
    for (ptrdiff_t run = 0; run < fours; run += RUN) {
        const ptrdiff_t end = run + RUN < fours ? run + RUN : fours;
        Products sums[BLOCK][2];
        for (int p = 0; p < BLOCK; p++)
            sums[p][0] = sums[p][1] = products_none();
        for (ptrdiff_t i = run; i < end; i++, weights += 4 * outputs) {
            const uint8_t *four = taps[i] + at;
            const Bytes low = bytes_load(weights);
            const Bytes high = bytes_load(weights + (vectors - 1) * VECTOR_BYTES);
            for (int p = 0; p < BLOCK; p++) {
                sums[p][0] = products_add(sums[p][0], four + p * step, low);
                if (vectors == 2)
                    sums[p][1] = products_add(sums[p][1], four + p * step, high);
            }
        }
        for (int v = 0; v < vectors; v++) {
            const ptrdiff_t output = first + v * LANES;
            const Ints gains = ints_load(f->gains + output);
            for (int p = 0; p < BLOCK; p++) {
                int32_t *total = totals + p * outputs + output;
                const Ints before = ints_load(run ? total : f->biases + output);
                ints_store(total, ints_add_products(before, sums[p][v], gains));
            }
        }
    }
}

/* `taps` says where each four of the first pixel's inputs lies. It reads to the end of the last
 * block, and writes up to a vector beyond that. */
static inline void convolve_row(const Filters *f, const uint8_t *const *taps, uint8_t *out,
                                ptrdiff_t n)
{
    int32_t totals[BLOCK * MOST_OUTPUTS] = {0};
    const ptrdiff_t outputs = f->outputs;
    for (ptrdiff_t x = 0; x < n; x += BLOCK) {
        ptrdiff_t first = 0;
        for (; first + 2 * LANES <= outputs; first += 2 * LANES)
            convolve_block(f, taps, x * f->step, first, 2, totals);
        if (first < outputs)
            convolve_block(f, taps, x * f->step, first, 1, totals);
        for (ptrdiff_t i = 0; i < BLOCK * outputs; i += VECTOR_BYTES) {
            Ints scaled[4];
            for (int k = 0; k < 4; k++)
                scaled[k] = ints_shift_signed(ints_load(totals + i + k * LANES), GAIN_BITS);
            const Bytes v = bytes_from_ints(scaled);
            bytes_store(out + x * outputs + i, f->rectified ? bytes_and(v, bytes_are_positive(v)) : v);
        }
    }
}

#endif
