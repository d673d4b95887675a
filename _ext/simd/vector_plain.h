/* The vector layer in plain C: for any other CPU, and the definition of every operation. */
#include <math.h>
#include <string.h>

#define VECTOR_BYTES 16

typedef struct { uint8_t lane[VECTOR_BYTES]; } Bytes;
typedef struct { uint16_t lane[SHORT_LANES]; } Shorts;
typedef struct { int32_t lane[LANES]; } Ints;
typedef struct { float lane[LANES]; } Floats;
typedef struct { double lane[DOUBLE_LANES]; } Doubles;

#define COUNT(v) (int)(sizeof v.lane / sizeof v.lane[0])
/* Returns the vector whose lane i is `value`. */
#define EACH(Type, value) { Type r; for (int i = 0; i < COUNT(r); i++) r.lane[i] = value; return r; }
#define WRAPPED(a, op, b) (int32_t)((uint32_t)(a) op (uint32_t)(b))

#define BASICS(Type, name, Lane)                                                                   \
    ALWAYS_INLINE Type name##_all(Lane value) EACH(Type, value)                                    \
    ALWAYS_INLINE Type name##_load(const void *at) { Type r; memcpy(&r, at, sizeof r); return r; } \
    ALWAYS_INLINE void name##_store(void *at, Type v) { memcpy(at, &v, sizeof v); }
BASICS(Bytes, bytes, uint8_t)
BASICS(Shorts, shorts, uint16_t)
BASICS(Ints, ints, int32_t)
BASICS(Floats, floats, float)
BASICS(Doubles, doubles, double)

/* Bytes. A comparison gives 255 where it holds, and 0 elsewhere. */
ALWAYS_INLINE Bytes bytes_and(Bytes a, Bytes b) EACH(Bytes, a.lane[i] & b.lane[i])
ALWAYS_INLINE Bytes bytes_or(Bytes a, Bytes b) EACH(Bytes, a.lane[i] | b.lane[i])
ALWAYS_INLINE Bytes bytes_xor(Bytes a, Bytes b) EACH(Bytes, a.lane[i] ^ b.lane[i])
ALWAYS_INLINE Bytes bytes_min(Bytes a, Bytes b)
    EACH(Bytes, a.lane[i] < b.lane[i] ? a.lane[i] : b.lane[i])
ALWAYS_INLINE Bytes bytes_are_zero(Bytes v) EACH(Bytes, v.lane[i] ? 0 : 255)
ALWAYS_INLINE Bytes bytes_are_positive(Bytes v) EACH(Bytes, (int8_t)v.lane[i] > 0 ? 255 : 0)
/* Lane i becomes bit i of `bits`: 0 or 1. */
ALWAYS_INLINE Bytes bytes_from_bits(uint32_t bits) EACH(Bytes, bits >> i & 1)
/* Three vectors' worth of packed triples, as one vector of each member. Their `size` is a constant:
 * 1, 2 or 4 bytes. */
ALWAYS_INLINE void bytes_from_triples(const uint8_t *at, int size, Bytes out[3])
{
    for (int i = 0; i < 3 * VECTOR_BYTES; i++)
        out[i / size % 3].lane[i / size / 3 * size + i % size] = at[i];
}
/* The same for fours of bytes. */
ALWAYS_INLINE void bytes_from_fours(const uint8_t *at, Bytes out[4])
{
    for (int i = 0; i < 4 * VECTOR_BYTES; i++)
        out[i % 4].lane[i / 4] = at[i];
}
/* Bit i is set where a comparison holds in lane i. */
ALWAYS_INLINE uint32_t bytes_to_bits(Bytes holds)
{
    uint32_t bits = 0;
    for (int i = 0; i < VECTOR_BYTES; i++)
        bits |= (uint32_t)(holds.lane[i] & 1) << i;
    return bits;
}
ALWAYS_INLINE int bytes_any(Bytes holds) { return bytes_to_bits(holds) != 0; }
/* Four vectors, each lane cut off at -128 and 127. */
ALWAYS_INLINE int32_t as_int8(int32_t x) { return x < -128 ? -128 : x > 127 ? 127 : x; }
ALWAYS_INLINE Bytes bytes_from_ints(const Ints v[4])
    EACH(Bytes, (uint8_t)as_int8(v[i / 4].lane[i % 4]))
/* The same, taking a lane from each in turn. */
ALWAYS_INLINE Bytes bytes_from_phases(const Ints v[4])
    EACH(Bytes, (uint8_t)as_int8(v[i % 4].lane[i / 4]))

ALWAYS_INLINE Shorts shorts_add(Shorts a, Shorts b) EACH(Shorts, (uint16_t)(a.lane[i] + b.lane[i]))
ALWAYS_INLINE Shorts shorts_sub(Shorts a, Shorts b) EACH(Shorts, (uint16_t)(a.lane[i] - b.lane[i]))
/* Bit i is set where lane i of `a` is at most that of `b`. */
ALWAYS_INLINE uint32_t shorts_at_most(Shorts a, Shorts b)
{
    uint32_t bits = 0;
    for (int i = 0; i < SHORT_LANES; i++)
        bits |= (uint32_t)(a.lane[i] <= b.lane[i]) << i;
    return bits;
}

/* Ints. A `quarter`, from 0 to 3, picks LANES of a vector's worth of bytes. */
ALWAYS_INLINE Ints ints_from_bytes(const uint8_t *at, int quarter) EACH(Ints, at[4 * quarter + i])
/* Every fourth byte, from that `phase` on. It is a constant. */
ALWAYS_INLINE Ints ints_from_phase(Bytes v, int phase) EACH(Ints, v.lane[4 * i + phase])
/* The same from VECTOR_BYTES uint16. */
ALWAYS_INLINE Ints ints_from_short_phase(const uint16_t *at, int phase) EACH(Ints, at[4 * i + phase])
ALWAYS_INLINE Ints ints_truncated(Floats v) EACH(Ints, (int32_t)v.lane[i])
ALWAYS_INLINE Ints ints_add(Ints a, Ints b) EACH(Ints, WRAPPED(a.lane[i], +, b.lane[i]))
ALWAYS_INLINE Ints ints_sub(Ints a, Ints b) EACH(Ints, WRAPPED(a.lane[i], -, b.lane[i]))
ALWAYS_INLINE Ints ints_and(Ints a, Ints b) EACH(Ints, a.lane[i] & b.lane[i])
/* -1 where it holds, and 0 elsewhere. */
ALWAYS_INLINE Ints ints_are_greater(Ints a, Ints b) EACH(Ints, -(a.lane[i] > b.lane[i]))
/* Zeros come in from the left. */
ALWAYS_INLINE Ints ints_shift_right(Ints v, int bits) EACH(Ints, WRAPPED(v.lane[i], >>, bits))
ALWAYS_INLINE int32_t ints_value(Ints v) { return v.lane[0]; }
/* Lane i gets the sum of lanes 0 to i and the carry, which has the total so far in every lane. */
ALWAYS_INLINE Ints ints_running_sum(Ints v, Ints *carry)
{
    for (int i = 0; i < LANES; i++)
        v.lane[i] = WRAPPED(v.lane[i], +, i ? v.lane[i - 1] : carry->lane[0]);
    *carry = ints_all(v.lane[LANES - 1]);
    return v;
}
/* a * b, for a from -32768 to 32767 and b from 0 to 32767. */
ALWAYS_INLINE Ints ints_mul_short(Ints a, Ints b) EACH(Ints, a.lane[i] * b.lane[i])
/* total + a - b, and total + a * a - b * b */
ALWAYS_INLINE Ints ints_exchange(Ints total, Bytes a, Bytes b, int quarter)
    EACH(Ints, WRAPPED(total.lane[i], +, a.lane[4 * quarter + i] - b.lane[4 * quarter + i]))
ALWAYS_INLINE int32_t square(int32_t x) { return x * x; }
ALWAYS_INLINE Ints ints_exchange_squares(Ints total, Bytes a, Bytes b, int quarter)
    EACH(Ints, WRAPPED(total.lane[i], +,
                       square(a.lane[4 * quarter + i]) - square(b.lane[4 * quarter + i])))
/* -1 where a lane exceeds its own of two vectors of doubles, and 0 elsewhere. */
ALWAYS_INLINE Ints ints_exceed(Ints v, Doubles first, Doubles second)
    EACH(Ints, -(v.lane[i] > (i < 2 ? first : second).lane[i % 2]))

/* Copies of the sign come in from the left. */
ALWAYS_INLINE Ints ints_shift_signed(Ints v, int bits)
    EACH(Ints, v.lane[i] < 0 ? ~(~v.lane[i] >> bits) : v.lane[i] >> bits)

/* Products: for each of LANES lanes, a sum of dot products of four bytes, from 0 to 127, with the
 * lane's own four signed weights. Some CPUs keep it in 16-bit halves, one for the first two weights
 * and one for the last two, so no part of either half's terms may add up to more than 32767. */
typedef Ints Products;
ALWAYS_INLINE Products products_none(void) { return ints_all(0); }
ALWAYS_INLINE int32_t dot(const uint8_t *four, const uint8_t *weights)
{
    int32_t sum = 0;
    for (int i = 0; i < 4; i++)
        sum += four[i] * (int8_t)weights[i];
    return sum;
}
ALWAYS_INLINE Products products_add(Products sums, const uint8_t *four, Bytes weights)
    EACH(Ints, sums.lane[i] + dot(four, weights.lane + 4 * i))
/* total + sums * gains, for gains from 0 to 32767. */
ALWAYS_INLINE Ints ints_add_products(Ints total, Products sums, Ints gains)
    EACH(Ints, total.lane[i] + sums.lane[i] * gains.lane[i])

/* Floats. They are never NaN. */
ALWAYS_INLINE Floats floats_from_ints(Ints v) EACH(Floats, (float)v.lane[i])
ALWAYS_INLINE Floats floats_add(Floats a, Floats b) EACH(Floats, a.lane[i] + b.lane[i])
ALWAYS_INLINE Floats floats_sub(Floats a, Floats b) EACH(Floats, a.lane[i] - b.lane[i])
ALWAYS_INLINE Floats floats_div(Floats a, Floats b) EACH(Floats, a.lane[i] / b.lane[i])
ALWAYS_INLINE Floats floats_mul(Floats a, Floats b) EACH(Floats, a.lane[i] * b.lane[i])
ALWAYS_INLINE Floats floats_abs(Floats v) EACH(Floats, fabsf(v.lane[i]))
ALWAYS_INLINE Floats floats_max(Floats a, Floats b)
    EACH(Floats, a.lane[i] > b.lane[i] ? a.lane[i] : b.lane[i])
/* c + a * b, and c - a * b. Some CPUs round once and some twice, so these are for estimates. */
ALWAYS_INLINE Floats floats_add_product(Floats c, Floats a, Floats b)
    EACH(Floats, c.lane[i] + a.lane[i] * b.lane[i])
ALWAYS_INLINE Floats floats_sub_product(Floats c, Floats a, Floats b)
    EACH(Floats, c.lane[i] - a.lane[i] * b.lane[i])
/* Lane i moves to lane i + by, wrapping around. `by` is a constant, and may be negative. */
ALWAYS_INLINE Floats floats_rotate(Floats v, int by) EACH(Floats, v.lane[(i - by) & 3])
ALWAYS_INLINE Floats floats_first(Floats v) EACH(Floats, v.lane[0])
ALWAYS_INLINE Floats floats_last(Floats v) EACH(Floats, v.lane[LANES - 1])
ALWAYS_INLINE float floats_value(Floats v) { return v.lane[0]; }

/* Doubles */
ALWAYS_INLINE Doubles doubles_add(Doubles a, Doubles b) EACH(Doubles, a.lane[i] + b.lane[i])
ALWAYS_INLINE Doubles doubles_sub(Doubles a, Doubles b) EACH(Doubles, a.lane[i] - b.lane[i])
ALWAYS_INLINE Doubles doubles_mul(Doubles a, Doubles b) EACH(Doubles, a.lane[i] * b.lane[i])
ALWAYS_INLINE Doubles doubles_last(Doubles v) EACH(Doubles, v.lane[DOUBLE_LANES - 1])
ALWAYS_INLINE double doubles_value(Doubles v) { return v.lane[0]; }
/* Added in any order, so this is for whole numbers and estimates. */
ALWAYS_INLINE Doubles doubles_running_sum(Doubles v)
    EACH(Doubles, v.lane[i] + (i ? v.lane[0] : 0))

#undef BASICS
#undef COUNT
#undef EACH
#undef WRAPPED
