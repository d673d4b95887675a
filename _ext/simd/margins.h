/* The margins of windows/estimates.pxd, which derives their errors, for a vector of pixels. */
#ifndef THRESHOLDING_MARGINS_H
#define THRESHOLDING_MARGINS_H

#include "vector.h"

/* For a pixel p whose window has the sums S and Q, of its levels and of their squares,
 *     lead = pixel * p - total * S - constant - boost * S * exp(32 * decay * S)
 * and the margin is, by the formula's family:
 *     lead
 *     lead * (1 - d) - distance * S * d, where d = (p - per_area * S) * per_white
 *     lead * |lead| - (slope * S + base)**2 * ((Q >> shift) - centring * S**2) */
typedef struct {
    float pixel, total, constant, slope, base, centring;
    int shift; /* brings Q into int32, which converts fast */
    float boost, decay;
    float distance, per_area, per_white;
    float area;
} Margin;

/* Each gets a loop of its own. Sauvola's formula is the usual PROPORTIONAL one. */
typedef enum {
    MEAN_ONLY,
    DISTANCE,
    PROPORTIONAL, /* no constant, base, shift or boost */
    GENERAL,
    BOOSTED,
    TWO_CLASSES /* `margins_between` */
} Terms;

/* As `exponential32` in estimates.pxd. */
ALWAYS_INLINE Floats exponentials32(Floats z)
{
    Floats sum = floats_add_product(floats_all(1 / 6.0f), z, floats_all(1 / 24.0f));
    sum = floats_add_product(floats_all(0.5f), z, sum);
    sum = floats_add_product(floats_all(1), z, floats_add_product(floats_all(1), z, sum));
    UNROLLED for (int i = 0; i < 5; i++)
        sum = floats_mul(sum, sum);
    return sum;
}

/* Q >> shift */
ALWAYS_INLINE Floats squares_of(const Margin *m, Terms terms, Ints square)
{
    return floats_from_ints(terms == PROPORTIONAL ? square : ints_shift_right(square, m->shift));
}

ALWAYS_INLINE Floats margins_of(const Margin *m, Terms terms, Floats pixels, Floats sum, Floats square)
{
    Floats lead = terms == PROPORTIONAL
                      ? floats_mul(pixels, floats_all(m->pixel))
                      : floats_add_product(floats_all(-m->constant), pixels, floats_all(m->pixel));
    lead = floats_sub_product(lead, sum, floats_all(m->total));
    if (terms == MEAN_ONLY)
        return lead;
    if (terms == DISTANCE) {
        const Floats d = floats_mul(floats_sub_product(pixels, sum, floats_all(m->per_area)),
                                    floats_all(m->per_white));
        lead = floats_sub_product(lead, lead, d);
        return floats_sub_product(lead, floats_mul(sum, floats_all(m->distance)), d);
    }
    if (terms == BOOSTED)
        lead = floats_sub_product(lead, floats_mul(sum, floats_all(m->boost)),
                                  exponentials32(floats_mul(sum, floats_all(m->decay))));
    const Floats sum_squared = floats_mul(sum, sum);
    Floats weight_squared;
    if (terms == PROPORTIONAL) {
        weight_squared = floats_mul(sum_squared, floats_all(m->slope * m->slope));
    } else {
        const Floats weight = floats_add_product(floats_all(m->base), sum, floats_all(m->slope));
        weight_squared = floats_mul(weight, weight);
    }
    const Floats scatter = floats_sub_product(square, sum_squared, floats_all(m->centring));
    return floats_sub_product(floats_mul(lead, floats_abs(lead)), weight_squared, scatter);
}

/* As `estimate_by_classes` has it: from the sums of the two classes, and the count of the bright. */
ALWAYS_INLINE Floats margins_between(const Margin *m, Floats pixels, Floats dark, Floats count,
                                     Floats bright, Floats area)
{
    const Floats rest = floats_sub(area, count), none = floats_all(0);
    const Floats shortfall = floats_sub_product(bright, floats_add(pixels, pixels), count);
    const Floats below = floats_add_product(floats_mul(dark, count), shortfall, rest);
    const Floats one_class = floats_max(floats_sub_product(floats_all(1), count, rest), none);
    return floats_sub_product(floats_mul(one_class, floats_sub(count, rest)), below,
                              floats_all(m->pixel));
}

/* Returns LOOP(terms), with terms of `margins_of` as a constant. */
#define RETURN_BY_TERMS(terms, LOOP)                                                               \
    switch (terms) {                                                                               \
    case MEAN_ONLY: return LOOP(MEAN_ONLY);                                                        \
    case DISTANCE: return LOOP(DISTANCE);                                                          \
    case PROPORTIONAL: return LOOP(PROPORTIONAL);                                                  \
    case GENERAL: return LOOP(GENERAL);                                                            \
    default: return LOOP(BOOSTED);                                                                 \
    }

#endif
