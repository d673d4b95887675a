/* The sum, the sum of squares and the least level of each cell of 16 x 8 bytes. */
#ifndef THRESHOLDING_CELLS_H
#define THRESHOLDING_CELLS_H

#include "vectors.h"

#define CELL_WIDTH 16
#define CELL_HEIGHT 8

static inline void measure_cells(const uint8_t **rows, ptrdiff_t cells, int32_t *sums,
                                 int32_t *squares, int32_t *least)
{
    ptrdiff_t cell = 0;
#if defined(WIDE)
    const ptrdiff_t step = sizeof(WideInts) / CELL_WIDTH;
    for (; cell + step <= cells; cell += step) {
        const WideInts zero = WIDE(set1_epi8)(0);
        WideInts sum = zero, square = zero, low = WIDE(set1_epi8)(-1);
        ROLLED
        for (int y = 0; y < CELL_HEIGHT; y++) {
            const WideInts v = load_wide(rows[y] + cell * CELL_WIDTH);
            const WideInts a = WIDE(unpacklo_epi8)(v, zero), b = WIDE(unpackhi_epi8)(v, zero);
            sum = WIDE(add_epi32)(sum, WIDE(sad_epu8)(v, zero));
            square = WIDE(add_epi32)(square, WIDE(madd_epi16)(a, a));
            square = WIDE(add_epi32)(square, WIDE(madd_epi16)(b, b));
            low = WIDE(min_epu8)(low, v);
        }
        square = WIDE(add_epi32)(square, WIDE(srli_epi64)(square, 32));
        low = WIDE(min_epu8)(low, WIDE(shuffle_epi32)(low, 0x4E));
        low = WIDE(min_epu8)(low, WIDE(srli_epi64)(low, 32));
        low = WIDE(min_epu8)(low, WIDE(srli_epi64)(low, 16));
        low = WIDE(min_epu8)(low, WIDE(srli_epi64)(low, 8));
        int32_t found[3][sizeof(WideInts) / 4];
        store_wide(found[0], sum);
        store_wide(found[1], square);
        store_wide(found[2], low);
        for (int i = 0; i < step; i++) {
            sums[cell + i] = found[0][4 * i] + found[0][4 * i + 2];
            squares[cell + i] = found[1][4 * i] + found[1][4 * i + 2];
            least[cell + i] = found[2][4 * i] & 255;
        }
    }
#elif defined(__ARM_NEON)
    for (; cell < cells; cell++) {
        uint16x8_t sum = vdupq_n_u16(0);
        uint32x4_t square = vdupq_n_u32(0);
        uint8x16_t low = vdupq_n_u8(255);
        for (int y = 0; y < CELL_HEIGHT; y++) {
            const uint8x16_t v = vld1q_u8(rows[y] + cell * CELL_WIDTH);
            sum = vpadalq_u8(sum, v);
            square = vpadalq_u16(square, vmull_u8(vget_low_u8(v), vget_low_u8(v)));
            square = vpadalq_u16(square, vmull_u8(vget_high_u8(v), vget_high_u8(v)));
            low = vminq_u8(low, v);
        }
        const uint64x2_t total = vpaddlq_u32(vpaddlq_u16(sum)), scatter = vpaddlq_u32(square);
        uint8x8_t half = vmin_u8(vget_low_u8(low), vget_high_u8(low));
        for (int i = 0; i < 3; i++)
            half = vpmin_u8(half, half);
        sums[cell] = (int32_t)(vgetq_lane_u64(total, 0) + vgetq_lane_u64(total, 1));
        squares[cell] = (int32_t)(vgetq_lane_u64(scatter, 0) + vgetq_lane_u64(scatter, 1));
        least[cell] = vget_lane_u8(half, 0);
    }
#endif
    for (; cell < cells; cell++) { /* the plain twin */
        int32_t sum = 0, square = 0, low = 255;
        for (int y = 0; y < CELL_HEIGHT; y++)
            for (int x = 0; x < CELL_WIDTH; x++) {
                const int32_t level = rows[y][cell * CELL_WIDTH + x];
                sum += level;
                square += level * level;
                low = level < low ? level : low;
            }
        sums[cell] = sum;
        squares[cell] = square;
        least[cell] = low;
    }
}

#endif
