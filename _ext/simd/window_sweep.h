/* From a summed row to a row of the mask in one loop, so that nothing passes through memory. */
#ifndef THRESHOLDING_WINDOW_SWEEP_H
#define THRESHOLDING_WINDOW_SWEEP_H

#include "margins.h"
#include "summed_row.h"

typedef struct {
    Margin margin;
    Terms terms;
    SummedRow row; /* the window of pixel x holds the columns after entry x, up to x + width */
    ptrdiff_t width;
    uint8_t positive, negative; /* what is written for a margin of that sign */
} Sweep;

ALWAYS_INLINE ptrdiff_t sweep_with(Sweep s, Terms terms, const uint8_t *pixels, uint8_t *out,
                                   ptrdiff_t x, ptrdiff_t stop, ptrdiff_t *doubts, const void *soon)
{
    const ptrdiff_t squares = terms >= PROPORTIONAL ? s.row.squares - s.row.sums : 0;
    const uint32_t *before[4], *last[4];
    ptrdiff_t doubted = 0;
    UNROLLED for (int phase = 0; phase < 4; phase++) {
        before[phase] = s.row.sums + place_of(&s.row, x + phase);
        last[phase] = s.row.sums + place_of(&s.row, x + phase + s.width);
    }
    for (ptrdiff_t at = 0; x < stop; x += VECTOR_BYTES, at += LANES) {
        const Bytes levels = bytes_load(pixels + x);
        Floats own[4], sums[4];
        Ints square_sums[4], margins[4];
        prefetch(soon, x);
        UNROLLED for (int phase = 0; phase < 4; phase++) {
            const uint32_t *a = last[phase] + at, *b = before[phase] + at;
            sums[phase] = floats_from_ints(ints_sub(ints_load(a), ints_load(b)));
            square_sums[phase] = ints_sub(ints_load(a + squares), ints_load(b + squares));
            own[phase] = floats_from_ints(ints_from_phase(levels, phase));
        }
        UNROLLED for (int i = 0; i < 4; i++)
            margins[i] = ints_truncated(margins_of(&s.margin, terms, own[i], sums[i], square_sums[i]));
        const Bytes packed = bytes_from_phases(margins);
        const Bytes change = bytes_and(bytes_are_positive(packed), bytes_all(s.positive ^ s.negative));
        bytes_store(out + x, bytes_xor(change, bytes_all(s.negative)));
        if (bytes_any(bytes_are_zero(packed)))
            doubts[doubted++] = x;
    }
    return doubted;
}

/* Decides the pixels from x to stop, in whole vectors. Lists where each vector begins that holds a
 * near-tie, and returns how many do. */
static inline ptrdiff_t sweep(const Sweep *s, const uint8_t *pixels, uint8_t *out, ptrdiff_t x,
                              ptrdiff_t stop, ptrdiff_t *doubts, const void *soon)
{
#define WITH(terms) sweep_with(*s, terms, pixels, out, x, stop, doubts, soon)
    RETURN_BY_TERMS(s->terms, WITH)
#undef WITH
}

#endif
