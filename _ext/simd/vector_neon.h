/* The vector layer for NEON on aarch64. vector_plain.h says what each operation does. */
#include <arm_neon.h>
#include <string.h>

#define VECTOR_BYTES 16

typedef uint8x16_t Bytes;
typedef uint16x8_t Shorts;
typedef int32x4_t Ints;
typedef float32x4_t Floats;
typedef float64x2_t Doubles;

#define BINARY(Type, name, op) ALWAYS_INLINE Type name(Type a, Type b) { return op(a, b); }
#define BASICS(Type, name, Lane, suffix)                                                           \
    ALWAYS_INLINE Type name##_all(Lane value) { return vdupq_n_##suffix(value); }                  \
    ALWAYS_INLINE Type name##_load(const void *at) { return vld1q_##suffix((const Lane *)at); }    \
    ALWAYS_INLINE void name##_store(void *at, Type v) { vst1q_##suffix((Lane *)at, v); }
BASICS(Bytes, bytes, uint8_t, u8)
BASICS(Shorts, shorts, uint16_t, u16)
BASICS(Ints, ints, int32_t, s32)
BASICS(Floats, floats, float, f32)
BASICS(Doubles, doubles, double, f64)
BINARY(Bytes, bytes_and, vandq_u8)
BINARY(Bytes, bytes_or, vorrq_u8)
BINARY(Bytes, bytes_xor, veorq_u8)
BINARY(Bytes, bytes_min, vminq_u8)
BINARY(Shorts, shorts_add, vaddq_u16)
BINARY(Shorts, shorts_sub, vsubq_u16)
BINARY(Floats, floats_add, vaddq_f32)
BINARY(Floats, floats_sub, vsubq_f32)
BINARY(Floats, floats_div, vdivq_f32)
BINARY(Floats, floats_mul, vmulq_f32)
BINARY(Floats, floats_max, vmaxq_f32)
BINARY(Doubles, doubles_add, vaddq_f64)
BINARY(Doubles, doubles_sub, vsubq_f64)
BINARY(Doubles, doubles_mul, vmulq_f64)

/* GCC writes signed lanes as C's own arithmetic, which must not overflow; unsigned ones wrap. */
#define UNSIGNED(v) vreinterpretq_u32_s32(v)
#define SIGNED(v) vreinterpretq_s32_u32(v)
#define BIT_PLACES vreinterpretq_u8_u64(vdupq_n_u64(0x8040201008040201u)) /* byte i has bit i */

ALWAYS_INLINE Bytes bytes_are_zero(Bytes v) { return vceqzq_u8(v); }
ALWAYS_INLINE Bytes bytes_are_positive(Bytes v) { return vcgtzq_s8(vreinterpretq_s8_u8(v)); }
ALWAYS_INLINE Bytes bytes_from_bits(uint32_t bits)
{
    const Bytes v = vcombine_u8(vdup_n_u8((uint8_t)bits), vdup_n_u8((uint8_t)(bits >> 8)));
    return bytes_min(bytes_and(v, BIT_PLACES), bytes_all(1));
}
ALWAYS_INLINE void bytes_from_triples(const uint8_t *at, int size, Bytes out[3])
{
    UNROLLED for (int i = 0; i < 3; i++)
        out[i] = size == 1   ? vld3q_u8(at).val[i]
                 : size == 2 ? vreinterpretq_u8_u16(vld3q_u16((const uint16_t *)at).val[i])
                             : vreinterpretq_u8_u32(vld3q_u32((const uint32_t *)at).val[i]);
}
ALWAYS_INLINE void bytes_from_fours(const uint8_t *at, Bytes out[4])
{
    const uint8x16x4_t members = vld4q_u8(at);
    UNROLLED for (int i = 0; i < 4; i++)
        out[i] = members.val[i];
}
ALWAYS_INLINE uint32_t bytes_to_bits(Bytes holds)
{
    Bytes v = bytes_and(holds, BIT_PLACES);
    v = vpaddq_u8(v, v);
    v = vpaddq_u8(v, v);
    return vgetq_lane_u16(vreinterpretq_u16_u8(vpaddq_u8(v, v)), 0);
}
ALWAYS_INLINE int bytes_any(Bytes holds)
{
    return vgetq_lane_u64(vreinterpretq_u64_u8(vpmaxq_u8(holds, holds)), 0) != 0;
}
ALWAYS_INLINE Bytes bytes_from_ints(const Ints v[4])
{
    const int16x8_t first = vqmovn_high_s32(vqmovn_s32(v[0]), v[1]);
    const int16x8_t second = vqmovn_high_s32(vqmovn_s32(v[2]), v[3]);
    return vreinterpretq_u8_s8(vqmovn_high_s16(vqmovn_s16(first), second));
}
ALWAYS_INLINE Bytes bytes_from_phases(const Ints v[4])
{
    static const uint8_t order[16] = {0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15};
    return vqtbl1q_u8(bytes_from_ints(v), vld1q_u8(order));
}

ALWAYS_INLINE uint32_t shorts_at_most(Shorts a, Shorts b)
{
    return vaddv_u8(vand_u8(vmovn_u16(vcleq_u16(a, b)), vget_low_u8(BIT_PLACES)));
}

ALWAYS_INLINE Ints ints_from_bytes(const uint8_t *at, int quarter)
{
    const Shorts v = quarter & 2 ? vmovl_high_u8(bytes_load(at)) : vmovl_u8(vget_low_u8(bytes_load(at)));
    return SIGNED(quarter & 1 ? vmovl_high_u16(v) : vmovl_u16(vget_low_u16(v)));
}
ALWAYS_INLINE Ints ints_from_phase(Bytes v, int phase)
{
    const uint32x4_t words = vreinterpretq_u32_u8(v);
    if (phase == 3)
        return SIGNED(vshrq_n_u32(words, 24));
    return SIGNED(vandq_u32(phase == 2 ? vshrq_n_u32(words, 16) : phase ? vshrq_n_u32(words, 8) : words,
                            vdupq_n_u32(255)));
}
ALWAYS_INLINE Ints ints_and(Ints a, Ints b) { return vandq_s32(a, b); }
ALWAYS_INLINE Ints ints_are_greater(Ints a, Ints b) { return SIGNED(vcgtq_s32(a, b)); }
ALWAYS_INLINE Ints ints_from_short_phase(const uint16_t *at, int phase)
{
    const uint32x4_t first = vreinterpretq_u32_u16(shorts_load(at));
    const uint32x4_t second = vreinterpretq_u32_u16(shorts_load(at + SHORT_LANES));
    const uint32x4_t pairs = phase & 2 ? vuzp2q_u32(first, second) : vuzp1q_u32(first, second);
    return SIGNED(phase & 1 ? vshrq_n_u32(pairs, 16) : vandq_u32(pairs, vdupq_n_u32(65535)));
}
ALWAYS_INLINE Ints ints_truncated(Floats v) { return vcvtq_s32_f32(v); }
ALWAYS_INLINE Ints ints_add(Ints a, Ints b) { return SIGNED(vaddq_u32(UNSIGNED(a), UNSIGNED(b))); }
ALWAYS_INLINE Ints ints_sub(Ints a, Ints b) { return SIGNED(vsubq_u32(UNSIGNED(a), UNSIGNED(b))); }
ALWAYS_INLINE Ints ints_shift_right(Ints v, int bits)
{
    return SIGNED(vshlq_u32(UNSIGNED(v), ints_all(-bits)));
}
ALWAYS_INLINE int32_t ints_value(Ints v) { return vgetq_lane_s32(v, 0); }
ALWAYS_INLINE Ints ints_running_sum(Ints v, Ints *carry)
{
    v = ints_add(v, vextq_s32(ints_all(0), v, 3));
    v = ints_add(ints_add(v, vextq_s32(ints_all(0), v, 2)), *carry);
    *carry = vdupq_laneq_s32(v, 3);
    return v;
}
ALWAYS_INLINE Ints ints_mul_short(Ints a, Ints b) { return vmulq_s32(a, b); }
ALWAYS_INLINE int16x8_t differences(Bytes a, Bytes b, int second)
{
    return vreinterpretq_s16_u16(second ? vsubl_high_u8(a, b)
                                        : vsubl_u8(vget_low_u8(a), vget_low_u8(b)));
}
ALWAYS_INLINE Ints ints_exchange(Ints total, Bytes a, Bytes b, int quarter)
{
    const int16x8_t step = differences(a, b, quarter & 2);
    return quarter & 1 ? vaddw_high_s16(total, step) : vaddw_s16(total, vget_low_s16(step));
}
ALWAYS_INLINE Ints ints_exchange_squares(Ints total, Bytes a, Bytes b, int quarter)
{
    const int16x8_t step = differences(a, b, quarter & 2);
    const int16x8_t both = vreinterpretq_s16_u16(
        quarter & 2 ? vaddl_high_u8(a, b) : vaddl_u8(vget_low_u8(a), vget_low_u8(b)));
    return quarter & 1 ? vmlal_high_s16(total, step, both)
                       : vmlal_s16(total, vget_low_s16(step), vget_low_s16(both));
}
ALWAYS_INLINE Ints ints_exceed(Ints v, Doubles first, Doubles second)
{
    const uint64x2_t a = vcgtq_f64(vcvtq_f64_s64(vmovl_s32(vget_low_s32(v))), first);
    const uint64x2_t b = vcgtq_f64(vcvtq_f64_s64(vmovl_high_s32(v)), second);
    return vuzp1q_s32(vreinterpretq_s32_u64(a), vreinterpretq_s32_u64(b));
}

ALWAYS_INLINE Ints ints_shift_signed(Ints v, int bits) { return vshlq_s32(v, ints_all(-bits)); }

#if defined(__ARM_FEATURE_DOTPROD)
typedef Ints Products;
ALWAYS_INLINE Products products_none(void) { return ints_all(0); }
ALWAYS_INLINE Products products_add(Products sums, const uint8_t *four, Bytes weights)
{
    int32_t word;
    memcpy(&word, four, 4);
    return vdotq_s32(sums, vreinterpretq_s8_s32(ints_all(word)), vreinterpretq_s8_u8(weights));
}
ALWAYS_INLINE Ints ints_add_products(Ints total, Products sums, Ints gains)
{
    return vmlaq_s32(total, sums, gains);
}
#else
typedef struct { int16x8_t first, second; } Products; /* a sum for each weight */
ALWAYS_INLINE Products products_none(void)
{
    const Products none = {vdupq_n_s16(0), vdupq_n_s16(0)};
    return none;
}
ALWAYS_INLINE Products products_add(Products sums, const uint8_t *four, Bytes weights)
{
    int32_t word;
    memcpy(&word, four, 4);
    const int8x16_t v = vreinterpretq_s8_s32(ints_all(word)), w = vreinterpretq_s8_u8(weights);
    sums.first = vmlal_s8(sums.first, vget_low_s8(v), vget_low_s8(w));
    sums.second = vmlal_high_s8(sums.second, v, w);
    return sums;
}
ALWAYS_INLINE Ints ints_add_products(Ints total, Products sums, Ints gains)
{
    return vmlaq_s32(total, vpaddlq_s16(vpaddq_s16(sums.first, sums.second)), gains);
}
#endif

ALWAYS_INLINE Floats floats_from_ints(Ints v) { return vcvtq_f32_s32(v); }
ALWAYS_INLINE Floats floats_abs(Floats v) { return vabsq_f32(v); }
ALWAYS_INLINE Floats floats_add_product(Floats c, Floats a, Floats b) { return vfmaq_f32(c, a, b); }
ALWAYS_INLINE Floats floats_sub_product(Floats c, Floats a, Floats b) { return vfmsq_f32(c, a, b); }
ALWAYS_INLINE Floats floats_rotate(Floats v, int by)
{
    by &= 3;
    return by == 1 ? vextq_f32(v, v, 3) : by == 2 ? vextq_f32(v, v, 2) : by ? vextq_f32(v, v, 1) : v;
}
ALWAYS_INLINE Floats floats_first(Floats v) { return vdupq_laneq_f32(v, 0); }
ALWAYS_INLINE Floats floats_last(Floats v) { return vdupq_laneq_f32(v, 3); }
ALWAYS_INLINE float floats_value(Floats v) { return vgetq_lane_f32(v, 0); }

ALWAYS_INLINE Doubles doubles_last(Doubles v) { return vdupq_laneq_f64(v, 1); }
ALWAYS_INLINE double doubles_value(Doubles v) { return vgetq_lane_f64(v, 0); }
ALWAYS_INLINE Doubles doubles_running_sum(Doubles v)
{
    return doubles_add(v, vextq_f64(doubles_all(0), v, 1));
}

#undef BASICS
#undef BINARY
#undef BIT_PLACES
#undef SIGNED
#undef UNSIGNED
