/* The vector layer for SSE2 and AVX2. vector_plain.h says what each operation does. */
#include <string.h>

#if defined(__AVX2__)
#include <immintrin.h>
#define VECTOR_BYTES 32
#define MM(name) _mm256_##name
#define WHOLE(name) _mm256_##name##_si256
typedef __m256i Bytes, Shorts, Ints;
typedef __m256 Floats;
typedef __m256d Doubles;
#else
#include <emmintrin.h>
#define VECTOR_BYTES 16
#define MM(name) _mm_##name
#define WHOLE(name) _mm_##name##_si128
typedef __m128i Bytes, Shorts, Ints;
typedef __m128 Floats;
typedef __m128d Doubles;
#endif

/* First, what is the same at both widths. */

#define BINARY(Type, name, op) ALWAYS_INLINE Type name(Type a, Type b) { return op(a, b); }
#define MEMORY(Type, name, Lane, load, store)                                                      \
    ALWAYS_INLINE Type name##_load(const void *at) { return load((const Lane *)at); }              \
    ALWAYS_INLINE void name##_store(void *at, Type v) { store((Lane *)at, v); }
MEMORY(Bytes, bytes, Bytes, WHOLE(loadu), WHOLE(storeu))
MEMORY(Shorts, shorts, Shorts, WHOLE(loadu), WHOLE(storeu))
MEMORY(Ints, ints, Ints, WHOLE(loadu), WHOLE(storeu))
MEMORY(Floats, floats, float, MM(loadu_ps), MM(storeu_ps))
MEMORY(Doubles, doubles, double, MM(loadu_pd), MM(storeu_pd))
BINARY(Bytes, bytes_and, WHOLE(and))
BINARY(Bytes, bytes_or, WHOLE(or))
BINARY(Bytes, bytes_xor, WHOLE(xor))
BINARY(Bytes, bytes_min, MM(min_epu8))
BINARY(Shorts, shorts_add, MM(add_epi16))
BINARY(Shorts, shorts_sub, MM(sub_epi16))
BINARY(Ints, ints_add, MM(add_epi32))
BINARY(Ints, ints_sub, MM(sub_epi32))
BINARY(Ints, ints_and, WHOLE(and))
BINARY(Ints, ints_are_greater, MM(cmpgt_epi32))
BINARY(Ints, ints_mul_short, MM(madd_epi16))
BINARY(Floats, floats_add, MM(add_ps))
BINARY(Floats, floats_sub, MM(sub_ps))
BINARY(Floats, floats_div, MM(div_ps))
BINARY(Floats, floats_mul, MM(mul_ps))
BINARY(Floats, floats_max, MM(max_ps))
BINARY(Doubles, doubles_add, MM(add_pd))
BINARY(Doubles, doubles_sub, MM(sub_pd))
BINARY(Doubles, doubles_mul, MM(mul_pd))

ALWAYS_INLINE Bytes bytes_all(uint8_t value) { return MM(set1_epi8)((char)value); }
ALWAYS_INLINE Shorts shorts_all(uint16_t value) { return MM(set1_epi16)((short)value); }
ALWAYS_INLINE Ints ints_all(int32_t value) { return MM(set1_epi32)(value); }
ALWAYS_INLINE Floats floats_all(float value) { return MM(set1_ps)(value); }
ALWAYS_INLINE Doubles doubles_all(double value) { return MM(set1_pd)(value); }

ALWAYS_INLINE Bytes bytes_are_zero(Bytes v) { return MM(cmpeq_epi8)(v, bytes_all(0)); }
ALWAYS_INLINE Bytes bytes_are_positive(Bytes v) { return MM(cmpgt_epi8)(v, bytes_all(0)); }
ALWAYS_INLINE uint32_t bytes_to_bits(Bytes holds) { return (uint32_t)MM(movemask_epi8)(holds); }
ALWAYS_INLINE int bytes_any(Bytes holds) { return bytes_to_bits(holds) != 0; }

ALWAYS_INLINE Ints ints_truncated(Floats v) { return MM(cvttps_epi32)(v); }
ALWAYS_INLINE Ints ints_shift_right(Ints v, int bits)
{
    return MM(srl_epi32)(v, _mm_cvtsi32_si128(bits));
}
ALWAYS_INLINE Ints ints_shift_signed(Ints v, int bits) { return MM(srai_epi32)(v, bits); }

#if defined(__GNUC__)
/* In its true type, or GCC copies every sum at each step of a loop. */
typedef short Products __attribute__((vector_size(VECTOR_BYTES)));
#define AS(Type, v) ((Type)(v))
#else
typedef Shorts Products;
#define AS(Type, v) (v)
#endif
ALWAYS_INLINE Products products_none(void) { return AS(Products, shorts_all(0)); }
ALWAYS_INLINE Products products_add(Products sums, const uint8_t *four, Bytes weights)
{
    int32_t word;
    memcpy(&word, four, 4);
    const Bytes v = ints_all(word);
#if defined(__AVX2__)
    const Shorts pairs = _mm256_maddubs_epi16(v, weights);
#else
    const Shorts even = _mm_srai_epi16(_mm_slli_epi16(weights, 8), 8);
    const Shorts pairs = shorts_add(_mm_mullo_epi16(bytes_and(v, shorts_all(255)), even),
                                    _mm_mullo_epi16(_mm_srli_epi16(v, 8), _mm_srai_epi16(weights, 8)));
#endif
    return AS(Products, shorts_add(AS(Shorts, sums), pairs));
}
ALWAYS_INLINE Ints ints_add_products(Ints total, Products sums, Ints gains)
{
    const Shorts twice = bytes_or(gains, MM(slli_epi32)(gains, 16));
    return ints_add(total, MM(madd_epi16)(AS(Shorts, sums), twice));
}

#if defined(__AVX512BW__) && defined(__GNUC__)
/* The same on 512 bits, straight from memory. Only products gain from that on every such CPU. */
#define WIDE_LANES 16
typedef short WideProducts __attribute__((vector_size(64)));
ALWAYS_INLINE WideProducts wide_none(void) { return (WideProducts)_mm512_setzero_si512(); }
typedef __m512i WideFours;
ALWAYS_INLINE WideFours wide_fours(const uint8_t *four)
{
    int32_t word;
    memcpy(&word, four, 4);
    return _mm512_set1_epi32(word);
}
ALWAYS_INLINE WideProducts wide_add(WideProducts sums, WideFours fours, const int8_t *weights)
{
    return (WideProducts)_mm512_add_epi16((__m512i)sums,
                                          _mm512_maddubs_epi16(fours, _mm512_loadu_si512(weights)));
}
ALWAYS_INLINE Products wide_add_half(Products sums, WideFours fours, const int8_t *weights)
{
    const Shorts pairs = _mm256_maddubs_epi16(_mm512_castsi512_si256(fours), bytes_load(weights));
    return (Products)shorts_add((Shorts)sums, pairs);
}
ALWAYS_INLINE void wide_scale(const int32_t *total, WideProducts sums, const int32_t *gains, int32_t *out)
{
    const __m512i once = _mm512_loadu_si512(gains);
    const __m512i twice = _mm512_or_si512(once, _mm512_slli_epi32(once, 16));
    _mm512_storeu_si512(
        out, _mm512_add_epi32(_mm512_loadu_si512(total), _mm512_madd_epi16((__m512i)sums, twice)));
}
#endif

ALWAYS_INLINE Floats floats_from_ints(Ints v) { return MM(cvtepi32_ps)(v); }
ALWAYS_INLINE Floats floats_abs(Floats v) { return MM(andnot_ps)(floats_all(-0.0f), v); }
#if defined(__FMA__) || (defined(_MSC_VER) && defined(__AVX2__))
ALWAYS_INLINE Floats floats_add_product(Floats c, Floats a, Floats b) { return MM(fmadd_ps)(a, b, c); }
ALWAYS_INLINE Floats floats_sub_product(Floats c, Floats a, Floats b) { return MM(fnmadd_ps)(a, b, c); }
#else
ALWAYS_INLINE Floats floats_add_product(Floats c, Floats a, Floats b)
{
    return MM(add_ps)(c, floats_mul(a, b));
}
ALWAYS_INLINE Floats floats_sub_product(Floats c, Floats a, Floats b)
{
    return MM(sub_ps)(c, floats_mul(a, b));
}
#endif

#define BIT_PLACES (int64_t)0x8040201008040201u /* byte i has bit i */

/* Then what moves values between lanes. AVX2's shuffles and packs work on each 128-bit half
 * alone, so it needs a further step across the halves. */
#if defined(__AVX2__)

ALWAYS_INLINE Bytes bytes_from_bits(uint32_t bits)
{
    const int64_t ones = 0x0101010101010101;
    const Bytes v = _mm256_shuffle_epi8(ints_all((int32_t)bits),
                                        _mm256_setr_epi64x(0, ones, 2 * ones, 3 * ones));
    return bytes_min(bytes_and(v, _mm256_set1_epi64x(BIT_PLACES)), bytes_all(1));
}
ALWAYS_INLINE Bytes bytes_from_ints(const Ints v[4])
{
    const Bytes mixed = _mm256_packs_epi16(_mm256_packs_epi32(v[0], v[1]),
                                           _mm256_packs_epi32(v[2], v[3]));
    return _mm256_permutevar8x32_epi32(mixed, _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7));
}
ALWAYS_INLINE Bytes bytes_from_phases(const Ints v[4])
{
    const Bytes mixed = _mm256_packs_epi16(_mm256_packs_epi32(v[0], v[1]),
                                           _mm256_packs_epi32(v[2], v[3]));
    const int64_t first = 0x0D0905010C080400, second = 0x0F0B07030E0A0602;
    return _mm256_shuffle_epi8(mixed, _mm256_setr_epi64x(first, second, first, second));
}
ALWAYS_INLINE Ints ints_from_phase(Bytes v, int phase)
{
    if (phase == 0 || phase == 3)
        return phase ? _mm256_srli_epi32(v, 24) : bytes_and(v, ints_all(255));
    const int at = phase - 256; /* the lane's other three bytes are negative, and so give zero */
    return _mm256_shuffle_epi8(
        v, _mm256_setr_epi32(at, at + 4, at + 8, at + 12, at, at + 4, at + 8, at + 12));
}
ALWAYS_INLINE Bytes halves_at(const void *first, const void *second)
{
    return _mm256_inserti128_si256(_mm256_castsi128_si256(_mm_loadu_si128((const __m128i *)first)),
                                   _mm_loadu_si128((const __m128i *)second), 1);
}
/* Where byte i of a member lies within one `third` of 16 triples' bytes; negative if elsewhere. */
#define PLACE(i) (((3 * ((i) / size) + member) * size + (i) % size) / 16 == third                  \
                      ? (char)(((3 * ((i) / size) + member) * size + (i) % size) % 16) : (char)-1)
#define PLACES(i) PLACE(i), PLACE(i + 1), PLACE(i + 2), PLACE(i + 3)
ALWAYS_INLINE Bytes part_of_triples(const uint8_t *at, int size, int member, int third)
{
    const __m128i places = _mm_setr_epi8(PLACES(0), PLACES(4), PLACES(8), PLACES(12));
    return _mm256_shuffle_epi8(halves_at(at + 16 * third, at + 48 + 16 * third),
                               _mm256_broadcastsi128_si256(places));
}
#undef PLACE
#undef PLACES
ALWAYS_INLINE void bytes_from_triples(const uint8_t *at, int size, Bytes out[3])
{
    UNROLLED for (int i = 0; i < 3; i++)
        out[i] = bytes_or(bytes_or(part_of_triples(at, size, i, 0), part_of_triples(at, size, i, 1)),
                          part_of_triples(at, size, i, 2));
}
ALWAYS_INLINE Bytes quarter_of_fours(const uint8_t *at, int quarter)
{
    return halves_at(at + 16 * quarter, at + 64 + 16 * quarter);
}
ALWAYS_INLINE Ints pairs_of_shorts(const uint16_t *at, int odd)
{
    const Floats a = _mm256_castsi256_ps(halves_at(at, at + 16));
    const Floats b = _mm256_castsi256_ps(halves_at(at + 8, at + 24));
    return _mm256_castps_si256(odd ? _mm256_shuffle_ps(a, b, 0xDD) : _mm256_shuffle_ps(a, b, 0x88));
}
ALWAYS_INLINE __m128i half_of(Bytes v, int second)
{
    return second ? _mm256_extracti128_si256(v, 1) : _mm256_castsi256_si128(v);
}
ALWAYS_INLINE uint32_t shorts_at_most(Shorts a, Shorts b)
{
    const Shorts holds = _mm256_cmpeq_epi16(_mm256_subs_epu16(a, b), shorts_all(0));
    return (uint32_t)_mm_movemask_epi8(_mm_packs_epi16(half_of(holds, 0), half_of(holds, 1)));
}
ALWAYS_INLINE Ints ints_from_bytes(const uint8_t *at, int quarter)
{
    return _mm256_cvtepu8_epi32(_mm_loadl_epi64((const __m128i *)(at + 8 * quarter)));
}
ALWAYS_INLINE int32_t ints_value(Ints v) { return _mm_cvtsi128_si32(half_of(v, 0)); }
ALWAYS_INLINE Ints ints_running_sum(Ints v, Ints *carry)
{
    v = ints_add(v, _mm256_slli_epi64(v, 32));
    const Ints second = _mm256_set_epi64x(0x0706050407060504, -1, 0x0706050407060504, -1);
    v = ints_add(v, _mm256_shuffle_epi8(v, second)); /* lane 1 of each half, to lanes 2 and 3 */
    const Ints own = _mm256_shuffle_epi32(v, 0xFF); /* each half's total */
    const Ints with_other = ints_add(*carry, _mm256_permute2x128_si256(own, own, 1));
    v = ints_add(v, _mm256_blend_epi32(*carry, with_other, 0xF0));
    *carry = ints_add(with_other, own);
    return v;
}
ALWAYS_INLINE Shorts paired(Bytes a, Bytes b, int quarter)
{
    const __m128i x = half_of(a, quarter & 2), y = half_of(b, quarter & 2);
    return _mm256_cvtepu8_epi16(quarter & 1 ? _mm_unpackhi_epi8(x, y) : _mm_unpacklo_epi8(x, y));
}
ALWAYS_INLINE Ints ints_exceed(Ints v, Doubles first, Doubles second)
{
    const Doubles a = _mm256_cmp_pd(_mm256_cvtepi32_pd(half_of(v, 0)), first, _CMP_GT_OQ);
    const Doubles b = _mm256_cmp_pd(_mm256_cvtepi32_pd(half_of(v, 1)), second, _CMP_GT_OQ);
    const Floats mixed = _mm256_shuffle_ps(_mm256_castpd_ps(a), _mm256_castpd_ps(b), 0x88);
    return _mm256_permute4x64_epi64(_mm256_castps_si256(mixed), 0xD8);
}
ALWAYS_INLINE Floats floats_rotate(Floats v, int by)
{
    const Ints places = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
    return _mm256_permutevar8x32_ps(v, ints_sub(places, ints_all(by))); /* it reads 3 bits of each */
}
ALWAYS_INLINE Floats floats_first(Floats v) { return _mm256_permutevar8x32_ps(v, ints_all(0)); }
ALWAYS_INLINE Floats floats_last(Floats v) { return _mm256_permutevar8x32_ps(v, ints_all(7)); }
ALWAYS_INLINE float floats_value(Floats v) { return _mm_cvtss_f32(_mm256_castps256_ps128(v)); }
ALWAYS_INLINE Doubles doubles_last(Doubles v) { return _mm256_permute4x64_pd(v, 0xFF); }
ALWAYS_INLINE double doubles_value(Doubles v) { return _mm_cvtsd_f64(_mm256_castpd256_pd128(v)); }
ALWAYS_INLINE Doubles doubles_running_sum(Doubles v)
{
    v = doubles_add(v, _mm256_unpacklo_pd(doubles_all(0), v));
    return doubles_add(v, _mm256_blend_pd(doubles_all(0), _mm256_permute4x64_pd(v, 0x55), 0xC));
}

#else

ALWAYS_INLINE Bytes bytes_from_bits(uint32_t bits)
{
    Bytes v = _mm_cvtsi32_si128((int32_t)bits);
    v = _mm_unpacklo_epi8(v, v);
    v = _mm_shuffle_epi32(_mm_unpacklo_epi16(v, v), 0x50);
    return bytes_min(bytes_and(v, _mm_set1_epi64x(BIT_PLACES)), bytes_all(1));
}
ALWAYS_INLINE Bytes bytes_from_ints(const Ints v[4])
{
    return _mm_packs_epi16(_mm_packs_epi32(v[0], v[1]), _mm_packs_epi32(v[2], v[3]));
}
ALWAYS_INLINE Bytes bytes_from_phases(const Ints v[4])
{
    const Shorts even = _mm_packs_epi32(v[0], v[2]), odd = _mm_packs_epi32(v[1], v[3]);
    const Shorts first = _mm_unpacklo_epi16(even, odd), second = _mm_unpackhi_epi16(even, odd);
    return _mm_packs_epi16(_mm_unpacklo_epi32(first, second), _mm_unpackhi_epi32(first, second));
}
ALWAYS_INLINE Ints ints_from_phase(Bytes v, int phase)
{
    v = phase ? _mm_srli_epi32(v, 8 * phase) : v;
    return phase == 3 ? v : bytes_and(v, ints_all(255));
}
ALWAYS_INLINE Bytes interleaved(Bytes a, Bytes b, int size)
{
    return size == 1 ? _mm_unpacklo_epi8(a, b)
                     : size == 2 ? _mm_unpacklo_epi16(a, b) : _mm_unpacklo_epi32(a, b);
}
/* Riffling the two halves of 3n items moves item i to 2i, modulo 3n - 1. After log2(n) riffles,
 * item 3j + k lies at nk + j. */
ALWAYS_INLINE void bytes_from_triples(const uint8_t *at, int size, Bytes out[3])
{
    Bytes a = bytes_load(at), b = bytes_load(at + 16), c = bytes_load(at + 32);
    UNROLLED for (int moved = size; moved < 16; moved *= 2) {
        out[0] = interleaved(a, _mm_unpackhi_epi64(b, b), size);
        out[1] = interleaved(_mm_unpackhi_epi64(a, a), c, size);
        out[2] = interleaved(b, _mm_unpackhi_epi64(c, c), size);
        a = out[0], b = out[1], c = out[2];
    }
}
ALWAYS_INLINE Bytes quarter_of_fours(const uint8_t *at, int quarter)
{
    return bytes_load(at + 16 * quarter);
}
ALWAYS_INLINE Ints pairs_of_shorts(const uint16_t *at, int odd)
{
    const Floats a = _mm_castsi128_ps(shorts_load(at)), b = _mm_castsi128_ps(shorts_load(at + 8));
    return _mm_castps_si128(odd ? _mm_shuffle_ps(a, b, 0xDD) : _mm_shuffle_ps(a, b, 0x88));
}
ALWAYS_INLINE Shorts widened(Bytes v, int second)
{
    return second ? _mm_unpackhi_epi8(v, bytes_all(0)) : _mm_unpacklo_epi8(v, bytes_all(0));
}
ALWAYS_INLINE uint32_t shorts_at_most(Shorts a, Shorts b)
{
    const Shorts holds = _mm_cmpeq_epi16(_mm_subs_epu16(a, b), shorts_all(0));
    return bytes_to_bits(_mm_packs_epi16(holds, shorts_all(0)));
}
ALWAYS_INLINE Ints ints_from_bytes(const uint8_t *at, int quarter)
{
    const Shorts v = widened(bytes_load(at), quarter & 2), zero = shorts_all(0);
    return quarter & 1 ? _mm_unpackhi_epi16(v, zero) : _mm_unpacklo_epi16(v, zero);
}
ALWAYS_INLINE int32_t ints_value(Ints v) { return _mm_cvtsi128_si32(v); }
ALWAYS_INLINE Ints ints_running_sum(Ints v, Ints *carry)
{
    v = ints_add(v, _mm_slli_si128(v, 4));
    v = ints_add(ints_add(v, _mm_slli_si128(v, 8)), *carry);
    *carry = _mm_shuffle_epi32(v, 0xFF);
    return v;
}
ALWAYS_INLINE Shorts paired(Bytes a, Bytes b, int quarter)
{
    return widened(quarter & 2 ? _mm_unpackhi_epi8(a, b) : _mm_unpacklo_epi8(a, b), quarter & 1);
}
ALWAYS_INLINE Ints ints_exceed(Ints v, Doubles first, Doubles second)
{
    const Doubles a = _mm_cmpgt_pd(_mm_cvtepi32_pd(v), first);
    const Doubles b = _mm_cmpgt_pd(_mm_cvtepi32_pd(_mm_unpackhi_epi64(v, v)), second);
    return _mm_castps_si128(_mm_shuffle_ps(_mm_castpd_ps(a), _mm_castpd_ps(b), 0x88));
}
#define SHUFFLED(v, order) _mm_castsi128_ps(_mm_shuffle_epi32(_mm_castps_si128(v), order))
ALWAYS_INLINE Floats floats_rotate(Floats v, int by)
{
    by &= 3;
    return by == 1 ? SHUFFLED(v, 0x93) : by == 2 ? SHUFFLED(v, 0x4E) : by ? SHUFFLED(v, 0x39) : v;
}
ALWAYS_INLINE Floats floats_first(Floats v) { return SHUFFLED(v, 0); }
ALWAYS_INLINE Floats floats_last(Floats v) { return SHUFFLED(v, 0xFF); }
#undef SHUFFLED
ALWAYS_INLINE float floats_value(Floats v) { return _mm_cvtss_f32(v); }
ALWAYS_INLINE Doubles doubles_last(Doubles v) { return _mm_unpackhi_pd(v, v); }
ALWAYS_INLINE double doubles_value(Doubles v) { return _mm_cvtsd_f64(v); }
ALWAYS_INLINE Doubles doubles_running_sum(Doubles v)
{
    return doubles_add(v, _mm_unpacklo_pd(doubles_all(0), v));
}

#endif

/* Four riffles of each 64 bytes move byte 4j + k to 16k + j. */
ALWAYS_INLINE void bytes_from_fours(const uint8_t *at, Bytes out[4])
{
    UNROLLED for (int i = 0; i < 4; i++)
        out[i] = quarter_of_fours(at, i);
    UNROLLED for (int riffle = 0; riffle < 4; riffle++) {
        const Bytes a = out[0], b = out[1], c = out[2], d = out[3];
        out[0] = MM(unpacklo_epi8)(a, c), out[1] = MM(unpackhi_epi8)(a, c);
        out[2] = MM(unpacklo_epi8)(b, d), out[3] = MM(unpackhi_epi8)(b, d);
    }
}
ALWAYS_INLINE Ints ints_from_short_phase(const uint16_t *at, int phase)
{
    const Ints pairs = pairs_of_shorts(at, phase & 2);
    return phase & 1 ? MM(srli_epi32)(pairs, 16) : bytes_and(pairs, ints_all(65535));
}

/* `paired` puts a byte of `a` beside its own of `b`. One multiply-add of such pairs then gives
 * their difference, or that of their squares. */
#define PLUS_MINUS ints_all(-65535) /* the 16-bit pair 1, -1 */
ALWAYS_INLINE Ints ints_exchange(Ints total, Bytes a, Bytes b, int quarter)
{
    return ints_add(total, MM(madd_epi16)(paired(a, b, quarter), PLUS_MINUS));
}
ALWAYS_INLINE Ints ints_exchange_squares(Ints total, Bytes a, Bytes b, int quarter)
{
    const Shorts pairs = paired(a, b, quarter);
    return ints_add(total, MM(madd_epi16)(pairs, MM(mullo_epi16)(pairs, PLUS_MINUS)));
}

#undef BINARY
#undef BIT_PLACES
#undef MEMORY
#undef MM
#undef PLUS_MINUS
#undef WHOLE
