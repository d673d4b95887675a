/* One row of an integer convolution. A pixel's channels lie together, and are read in fours.
 * auto/network.py shows why no sum overflows, and refuses weights for which one could. */
#ifndef THRESHOLDING_CONVOLVE_H
#define THRESHOLDING_CONVOLVE_H

#include <string.h>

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

#ifdef WIDE_LANES
/* The same for all the outputs at once, of which the last may fill only a narrow vector. */
ALWAYS_INLINE void add_wide_run(const Filters *f, const uint8_t *const *taps, ptrdiff_t at,
                                ptrdiff_t start, ptrdiff_t stop, const int outputs, const int pixels,
                                int32_t *totals)
{
    const int wide = outputs / WIDE_LANES, last = wide * WIDE_LANES;
    WideProducts sums[BLOCK][MOST_OUTPUTS / WIDE_LANES];
    Products rest[BLOCK];
    UNROLLED for (int x = 0; x < pixels; x++) {
        rest[x] = products_none();
        UNROLLED for (int k = 0; k < wide; k++)
            sums[x][k] = wide_none();
    }
    for (ptrdiff_t i = start; i < stop; i++) {
        const int8_t *weights = f->weights + 4 * i * outputs;
        UNROLLED for (int x = 0; x < pixels; x++) {
            const WideFours fours = wide_fours(taps[i] + at + x * f->step);
            UNROLLED for (int k = 0; k < wide; k++)
                sums[x][k] = wide_add(sums[x][k], fours, weights + 4 * k * WIDE_LANES);
            if (last < outputs)
                rest[x] = wide_add_half(rest[x], fours, weights + 4 * last);
        }
    }
    UNROLLED for (int x = 0; x < pixels; x++) {
        int32_t *total = totals + x * outputs;
        const int32_t *before = start ? total : f->biases;
        UNROLLED for (int k = 0; k < last; k += WIDE_LANES)
            wide_scale(before + k, sums[x][k / WIDE_LANES], f->gains + k, total + k);
        if (last < outputs)
            ints_store(total + last,
                       ints_add_products(ints_load(before + last), rest[x], ints_load(f->gains + last)));
    }
}
#define ADD_RUN(start, stop) add_wide_run(&f, taps, x * f.step, start, stop, outputs, pixels, totals)
#else
#define ADD_RUN(start, stop)                                                                       \
    add_run(&f, taps, x * f.step, start, stop, first, outputs, vectors, pixels, totals)
#endif

ALWAYS_INLINE void convolve_row_of(const Filters f, const uint8_t *const *taps, uint8_t *out,
                                   ptrdiff_t n, const int outputs)
{
#ifdef WIDE_LANES
    const int vectors = outputs / LANES, pixels = outputs == MOST_OUTPUTS ? 5 : BLOCK;
#else
    const int vectors = outputs % (2 * LANES) == 0 ? 2 : outputs / LANES;
    const int pixels = vectors == 1 ? BLOCK : vectors == 2 ? 6 : 3;
#endif
    int32_t totals[BLOCK * MOST_OUTPUTS + VECTOR_BYTES];
    memset(totals + pixels * outputs, 0, 4 * VECTOR_BYTES); /* which the last vector may read */
    for (ptrdiff_t x = 0; x < n; x += pixels) {
        for (ptrdiff_t first = 0; first < outputs; first += vectors * LANES) {
            ADD_RUN(0, RUN < f.fours ? RUN : f.fours);
            for (ptrdiff_t start = RUN; start < f.fours; start += RUN)
                ADD_RUN(start, start + RUN < f.fours ? start + RUN : f.fours);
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

#undef ADD_RUN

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
