/* Packed RGB or RGBA to planes. Compilers do this slowly, and for SSE2 a byte at a time. */
#ifndef THRESHOLDING_PACKED_COLOUR_H
#define THRESHOLDING_PACKED_COLOUR_H

#include "vector.h"

#define FETCHED_AHEAD 4096 /* bytes */

ALWAYS_INLINE void split_with(const int channels, const int size, const uint8_t *packed,
                              ptrdiff_t n, uint8_t *out, ptrdiff_t pitch)
{
    ptrdiff_t x = 0;
    for (; x + VECTOR_BYTES <= n * size; x += VECTOR_BYTES) {
        Bytes planes[4];
        prefetch(packed, channels * x + FETCHED_AHEAD);
        prefetch(packed, channels * (x + VECTOR_BYTES / 2) + FETCHED_AHEAD);
        if (channels == 3)
            bytes_from_triples(packed + 3 * x, size, planes);
        else
            bytes_from_fours(packed + 4 * x, planes);
        UNROLLED for (int i = 0; i < channels; i++)
            bytes_store(out + i * pitch + x, planes[i]);
    }
    for (; x < n * size; x += size)
        for (int i = 0; i < channels; i++)
            memcpy(out + i * pitch + x, packed + channels * x + i * size, (size_t)size);
}

/* n pixels, to planes that lie `pitch` apart. A pixel has four channels of one byte, or three whose
 * `size` is 1, 2 or 4 bytes. */
static inline void split_channels(ptrdiff_t channels, ptrdiff_t size, const uint8_t *packed,
                                  ptrdiff_t n, uint8_t *out, ptrdiff_t pitch)
{
    if (channels == 4)
        split_with(4, 1, packed, n, out, pitch);
    else if (size == 1)
        split_with(3, 1, packed, n, out, pitch);
    else if (size == 2)
        split_with(3, 2, packed, n, out, pitch);
    else
        split_with(3, 4, packed, n, out, pitch);
}

#endif
