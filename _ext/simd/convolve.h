/* One row of an integer convolution. A pixel's channels lie together, and are read in fours.
 * auto/network.py shows why no sum overflows, and refuses weights for which one could. */
#ifndef THRESHOLDING_CONVOLVE_H
#define THRESHOLDING_CONVOLVE_H

#include "vector.h"

#define RUN 12          /* fours that are summed in 16 bits, before they are widened */
#define BLOCK 8         /* the most pixels worked on at once */
#define MOST_SUMS 12    /* vectors of sums that the registers hold */
#define GAIN_BITS 14
#define MOST_OUTPUTS 64

typedef struct {
    const int8_t *weights; /* [fours][outputs][4] */
    const int32_t *gains, *biases;
    ptrdiff_t fours, outputs; /* outputs is one of those in convolve_row */
    ptrdiff_t step;           /* bytes between the inputs of one pixel and those of the next */
    int rectified;
} Filters;

/* Adds the fours from `start` to `stop` to the totals of some pixels, for some vectors of outputs. */
ALWAYS_INLINE void add_run(const Filters *f, const uint8_t *const *taps, ptrdiff_t at,
                           ptrdiff_t start, ptrdiff_t stop, ptrdiff_t first, const int outputs,
                           const int vectors, const int pixels, int32_t *totals)
{
    Products sums[MOST_SUMS];
    UNROLLED for (int k = 0; k < pixels * vectors; k++)
        sums[k] = products_none();
    for (ptrdiff_t i = start; i < stop; i++) {
        const int8_t *weights = f->weights + 4 * (i * outputs + first);
        UNROLLED for (int k = 0; k < pixels * vectors; k++)
            sums[k] = products_add(sums[k], taps[i] + at + k / vectors * f->step,
                                   bytes_load(weights + k % vectors * VECTOR_BYTES));
    }
    UNROLLED for (int k = 0; k < pixels * vectors; k++) {
        const ptrdiff_t output = first + k % vectors * LANES;
        int32_t *total = totals + k / vectors * outputs + output;
        const Ints before = ints_load(start ? total : f->biases + output);
        ints_store(total, ints_add_products(before, sums[k], ints_load(f->gains + output)));
    }
}

ALWAYS_INLINE void convolve_row_of(const Filters f, const uint8_t *const *taps, uint8_t *out,
                                   ptrdiff_t n, const int outputs)
{
    const int vectors = outputs % (2 * LANES) == 0 ? 2 : outputs / LANES;
    const int pixels = vectors == 1 ? BLOCK : vectors == 2 ? 6 : 3;
    int32_t totals[BLOCK * MOST_OUTPUTS] = {0};
    for (ptrdiff_t x = 0; x < n; x += pixels) {
        for (ptrdiff_t first = 0; first < outputs; first += vectors * LANES) {
            ptrdiff_t stop = RUN < f.fours ? RUN : f.fours;
            add_run(&f, taps, x * f.step, 0, stop, first, outputs, vectors, pixels, totals);
            for (ptrdiff_t start = RUN; start < f.fours; start += RUN) {
                stop = start + RUN < f.fours ? start + RUN : f.fours;
                add_run(&f, taps, x * f.step, start, stop, first, outputs, vectors, pixels, totals);
            }
        }
        for (ptrdiff_t i = 0; i < pixels * outputs; i += VECTOR_BYTES) {
            Ints scaled[4];
            for (int k = 0; k < 4; k++)
                scaled[k] = ints_shift_signed(ints_load(totals + i + k * LANES), GAIN_BITS);
            const Bytes v = bytes_from_ints(scaled);
            bytes_store(out + x * outputs + i, f.rectified ? bytes_and(v, bytes_are_positive(v)) : v);
        }
    }
}

/* `taps` says where each four of the first pixel's inputs lies. It reads to the end of the last
 * block, and writes up to a vector beyond that. Each width has a loop of its own, so that its
 * sums stay in registers. */
static inline void convolve_row(const Filters *f, const uint8_t *const *taps, uint8_t *out,
                                ptrdiff_t n)
{
    switch (f->outputs) {
    case 8: convolve_row_of(*f, taps, out, n, 8); break;
    case 16: convolve_row_of(*f, taps, out, n, 16); break;
    case 24: convolve_row_of(*f, taps, out, n, 24); break;
    case 32: convolve_row_of(*f, taps, out, n, 32); break;
    case 48: convolve_row_of(*f, taps, out, n, 48); break;
    case 64: convolve_row_of(*f, taps, out, n, 64); break;
    }
}

#endif
