/* The loop of sweep.h, which includes it once for each vector width. */

/* c - a * b. Fused, it rounds less, and so stays within the margins' bound. */
static ALWAYS_INLINE FLOATS NAMED(less)(FLOATS c, FLOATS a, FLOATS b)
{
#if defined(__FMA__)
    return V(fnmadd_ps)(a, b, c);
#else
    return V(sub_ps)(c, V(mul_ps)(a, b));
#endif
}

/* Terms: 1, the mean alone; 2, the deviation too; 3, a constant, a base and a shift as well. */
static ALWAYS_INLINE INTS NAMED(margins)(const Margin *m, int terms, const uint32_t *sums,
                                         const uint32_t *squares, ptrdiff_t width, INTS pixels,
                                         __m128i *carries)
{
    FLOATS s = V(cvtepi32_ps)(NAMED(running_sum)(sums + width, sums, carries));
    FLOATS lead = V(cvtepi32_ps)(pixels);
    lead = terms == 2 ? V(mul_ps)(lead, V(set1_ps)(m->pixel))
                      : NAMED(less)(V(set1_ps)(-m->constant), lead, V(set1_ps)(-m->pixel));
    lead = NAMED(less)(lead, s, V(set1_ps)(m->total));
    if (terms == 1)
        return V(cvttps_epi32)(lead);
    INTS q = NAMED(running_sum)(squares + width, squares, carries + 1);
    FLOATS s2 = V(mul_ps)(s, s), weight2;
    if (terms == 3) {
        q = V(srl_epi32)(q, _mm_cvtsi32_si128(m->shift));
        s = NAMED(less)(V(set1_ps)(m->base), s, V(set1_ps)(-m->slope));
        weight2 = V(mul_ps)(s, s);
    } else {
        weight2 = V(mul_ps)(s2, V(set1_ps)(m->slope * m->slope));
    }
    s2 = NAMED(less)(V(cvtepi32_ps)(q), s2, V(set1_ps)(m->centring));
    lead = V(mul_ps)(lead, V(andnot_ps)(V(set1_ps)(-0.0f), lead));
    return V(cvttps_epi32)(NAMED(less)(lead, weight2, s2));
}

static ALWAYS_INLINE ptrdiff_t NAMED(sweep)(Margin m, int terms, const uint32_t *sums,
                                            const uint32_t *squares, ptrdiff_t width,
                                            const uint8_t *pixels, uint8_t *out, ptrdiff_t n,
                                            uint8_t flip, uint32_t *totals)
{
    const INTS zero = V(set1_epi8)(0);
    __m128i carries[2] = {_mm_set1_epi32((int)totals[0]), _mm_set1_epi32((int)totals[1])};
    ptrdiff_t x = 0;
    for (; x + 4 * LANES <= n; x += 4 * LANES) {
        __m128i next[2] = {carries[0], carries[1]};
        INTS found[4];
        for (int i = 0; i < 4; i++)
            found[i] = NAMED(margins)(&m, terms, sums + x + i * LANES, squares + x + i * LANES,
                                      width, NAMED(widen)(pixels + x, i), next);
        INTS v = V(packs_epi16)(V(packs_epi32)(found[0], found[1]),
                                V(packs_epi32)(found[2], found[3]));
        if (V(movemask_epi8)(V(cmpeq_epi8)(v, zero)))
            break;
        v = V(sub_epi8)(zero, V(cmpgt_epi8)(v, zero));
        NAMED(store)(out + x, v, flip);
        carries[0] = next[0];
        carries[1] = next[1];
    }
    totals[0] = (uint32_t)_mm_cvtsi128_si32(carries[0]);
    totals[1] = (uint32_t)_mm_cvtsi128_si32(carries[1]);
    return x;
}

static inline ptrdiff_t NAMED(sweep_any)(const Margin *m, const uint32_t *sums,
                                         const uint32_t *squares, ptrdiff_t width,
                                         const uint8_t *pixels, uint8_t *out, ptrdiff_t n,
                                         uint8_t flip, uint32_t *totals)
{
    if (!squares)
        return NAMED(sweep)(*m, 1, sums, sums, width, pixels, out, n, flip, totals);
    if (m->constant == 0 && m->base == 0 && !m->shift)
        return NAMED(sweep)(*m, 2, sums, squares, width, pixels, out, n, flip, totals);
    return NAMED(sweep)(*m, 3, sums, squares, width, pixels, out, n, flip, totals);
}

#undef LANES
#undef INTS
#undef FLOATS
#undef V
#undef NAMED
