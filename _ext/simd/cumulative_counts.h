/* A histogram of 16 bins, for the median. Compilers unroll so short a loop before they think of vectors. */
#ifndef THRESHOLDING_CUMULATIVE_COUNTS_H
#define THRESHOLDING_CUMULATIVE_COUNTS_H

#include "bits.h"

typedef union {
    uint16_t up_to[16]; /* cumulative, so they never fall */
    Shorts alignment;   /* so that no vector of them straddles two cache lines */
} Counts;

/* counts += more - less */
static inline void exchange(Counts *counts, const Counts *more, const Counts *less)
{
    for (int i = 0; i < 16; i += SHORT_LANES) {
        const Shorts step = shorts_sub(shorts_load(more->up_to + i), shorts_load(less->up_to + i));
        shorts_store(counts->up_to + i, shorts_add(shorts_load(counts->up_to + i), step));
    }
}

/* The index of the first count above `rank`; the last one is. */
static inline int first_above(const Counts *counts, uint16_t rank)
{
    uint64_t at_most = 0;
    for (int i = 0; i < 16; i += SHORT_LANES)
        at_most |= shorts_at_most(shorts_load(counts->up_to + i), shorts_all(rank)) << i;
    return lowest_bit(~at_most);
}

#endif
