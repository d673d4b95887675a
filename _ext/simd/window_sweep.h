/* From a summed row to a row of the mask in one loop, so that nothing passes through memory.
 * windows/summed_rows.pxd says what the channels hold. */
#ifndef THRESHOLDING_WINDOW_SWEEP_H
#define THRESHOLDING_WINDOW_SWEEP_H

#include "margins.h"
#include "summed_row.h"

typedef struct {
    Margin margin;
    Terms terms;
    SummedRow row; /* the window of pixel x holds the columns after entry x, up to x + width */
    ptrdiff_t width;
    uint8_t positive, negative, unused; /* what is written for a margin of that sign, or for none */
    int deep;                           /* the pixels are uint16 */
    int uncentred, counts;              /* under a mask: as in `means_of_used`, and the last channel */
    int apart;                          /* the row holds CLASSES_APART, and no tally */
} Sweep;

typedef struct { /* the entries on either side of LANES windows, in the first channel */
    const uint32_t *before, *last;
} Windows;

ALWAYS_INLINE Ints whole_sums(const Sweep *s, Windows w, int channel)
{
    const ptrdiff_t at = 4 * channel * s->row.pitch;
    return ints_sub(ints_load(w.last + at), ints_load(w.before + at));
}

ALWAYS_INLINE Floats sums_of(const Sweep *s, Windows w, int channel)
{
    return floats_from_ints(whole_sums(s, w, channel));
}

ALWAYS_INLINE Floats margins_at(const Sweep *s, Terms terms, int deep, int masked, Floats own,
                                Windows w)
{
    Floats sum = sums_of(s, w, 0), squares = sum;
    if (terms == TWO_CLASSES) {
        const Floats area = masked ? sums_of(s, w, s->counts) : floats_all(s->margin.area);
        if (s->apart)
            return margins_between(&s->margin, own, sum, sums_of(s, w, 1), sums_of(s, w, 2), area);
        const Ints tally = whole_sums(s, w, 1);
        const Floats bright = floats_from_ints(ints_and(tally, ints_all((1 << TALLY_BITS) - 1)));
        const Floats count = floats_from_ints(ints_shift_right(tally, TALLY_BITS));
        return margins_between(&s->margin, own, floats_sub(sum, bright), count, bright, area);
    }
    if (terms >= PROPORTIONAL)
        squares = squares_of(&s->margin, terms, whole_sums(s, w, 1));
    if (terms >= PROPORTIONAL && deep)
        squares = floats_add_product(squares, sums_of(s, w, 2), floats_all(65536));
    if (masked) {
        const Floats one = floats_all(1);
        const Floats share = floats_div(one, floats_max(sums_of(s, w, s->counts), one));
        sum = floats_mul(sum, share);
        if (terms >= PROPORTIONAL && s->uncentred)
            squares = floats_sub_product(squares, sum, sum);
        squares = floats_mul(squares, share);
    }
    return margins_of(&s->margin, terms, own, sum, squares);
}

ALWAYS_INLINE ptrdiff_t sweep_with(Sweep s, Terms terms, int deep, const void *pixels,
                                   const uint8_t *used, uint8_t *out, ptrdiff_t x, ptrdiff_t stop,
                                   ptrdiff_t *doubts, const void *soon)
{
    const uint32_t *before[4], *last[4];
    ptrdiff_t doubted = 0;
    UNROLLED for (int phase = 0; phase < 4; phase++) {
        before[phase] = entry_at(&s.row, 0, x + phase);
        last[phase] = entry_at(&s.row, 0, x + phase + s.width);
    }
    for (ptrdiff_t at = 0; x < stop; x += VECTOR_BYTES, at += LANES) {
        const Bytes unused = used ? bytes_are_zero(bytes_load(used + x)) : bytes_all(0);
        Ints margins[4];
        prefetch(soon, x);
        if (used && !bytes_any(bytes_are_zero(unused))) {
            bytes_store(out + x, bytes_all(s.unused));
            continue;
        }
        UNROLLED for (int phase = 0; phase < 4; phase++) {
            const Floats own = floats_from_ints(phase_of(pixels, x, deep, phase));
            const Windows w = {before[phase] + at, last[phase] + at};
            margins[phase] = ints_truncated(margins_at(&s, terms, deep, used != NULL, own, w));
        }
        const Bytes packed = bytes_from_phases(margins);
        const Bytes change = bytes_and(bytes_are_positive(packed), bytes_all(s.positive ^ s.negative));
        Bytes result = bytes_xor(change, bytes_all(s.negative));
        if (used)
            result = bytes_xor(result, bytes_and(unused, bytes_xor(result, bytes_all(s.unused))));
        bytes_store(out + x, result);
        if (bytes_any(bytes_are_zero(used ? bytes_or(packed, unused) : packed)))
            doubts[doubted++] = x;
    }
    return doubted;
}

/* Decides the pixels from x to stop, in whole vectors. Lists where each vector begins that holds a
 * near-tie, and returns how many do. `used` is NULL without a mask. */
static ptrdiff_t sweep(const Sweep *s, const void *pixels, const uint8_t *used, uint8_t *out,
                       ptrdiff_t x, ptrdiff_t stop, ptrdiff_t *doubts, const void *soon)
{
    /* Bytes without a mask have loops of their own, which need not ask what else they might be. */
#define WITH(terms)                                                                                \
    s->deep || used ? sweep_with(*s, terms, s->deep, pixels, used, out, x, stop, doubts, soon)     \
                    : sweep_with(*s, terms, 0, pixels, NULL, out, x, stop, doubts, soon)
    if (s->terms == TWO_CLASSES)
        return WITH(TWO_CLASSES);
    RETURN_BY_TERMS(s->terms, WITH)
#undef WITH
}

#endif
