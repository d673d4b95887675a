/* A row's running sum, which no compiler vectorises.
 *
 * out[x] = total + the sum over i <= x of (entering[i] - leaving[i]); the last is returned.
 * The order of the additions varies, so the sums must be exact, or estimates.
 */
#ifndef THRESHOLDING_RUNNING_SUM_H
#define THRESHOLDING_RUNNING_SUM_H

#include "vector.h"

/* One vector of sums. `carry` holds the total so far in every lane. */
ALWAYS_INLINE Ints next_sums(const uint32_t *entering, const uint32_t *leaving, Ints *carry)
{
    return ints_running_sum(ints_sub(ints_load(entering), ints_load(leaving)), carry);
}

static inline uint32_t running_sum_u32(const uint32_t *entering, const uint32_t *leaving,
                                       uint32_t *out, ptrdiff_t n, uint32_t total)
{
    Ints carry = ints_all((int32_t)total);
    ptrdiff_t x = 0;
    for (; x + LANES <= n; x += LANES)
        ints_store(out + x, next_sums(entering + x, leaving + x, &carry));
    for (total = (uint32_t)ints_value(carry); x < n; x++)
        out[x] = total += entering[x] - leaving[x];
    return total;
}

/* Exact for whole numbers below 2**53. */
static inline double running_sum_f64(const double *entering, const double *leaving,
                                     double *out, ptrdiff_t n, double total)
{
    Doubles carry = doubles_all(total);
    ptrdiff_t x = 0;
    for (; x + DOUBLE_LANES <= n; x += DOUBLE_LANES) {
        const Doubles sums =
            doubles_running_sum(doubles_sub(doubles_load(entering + x), doubles_load(leaving + x)));
        doubles_store(out + x, doubles_add(sums, carry));
        carry = doubles_add(carry, doubles_last(sums)); /* one slow addition in the chain */
    }
    for (total = doubles_value(carry); x < n; x++)
        out[x] = total += entering[x] - leaving[x];
    return total;
}

#endif
