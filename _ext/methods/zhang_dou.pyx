"""Zhang and Dou's threshold for integer images, with no floating-point arithmetic.

Zhang and Dou, "A Fast Thresholding Technique in Image Binarization for Embedded System", 2014: take
each block's mean, then the mean and deviation of those, and put them into equation 12. All are
fixed-point numbers. The block means of float images are in histograms/summing.pyx.
"""
from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memset

from arrays.planes cimport (U8, Plane, data_of, fetch_row, level_t, pixels_of, plane_of, prefetch,
                            reserve, row_start)
from simd.running_sum cimport running_sum_u32

cdef enum:
    MEAN_BITS = 12  # fraction bits of a block's mean; as in thresholding._methods.zhang_dou
    RATIO_BITS = 28  # fraction bits of k and of the deviation's share of the range

ctypedef fused column_t:
    uint16_t
    uint32_t


cdef void add_rows(const level_t* row, const level_t* below, column_t* columns, Py_ssize_t n,
                   Py_ssize_t ahead) noexcept nogil:
    """Add rows to the column sums, and prefetch the rows that lie `ahead` bytes on."""
    cdef Py_ssize_t x, left, line = 64 // sizeof(level_t)
    for left from 0 <= left <= n - line by line:
        prefetch(row + left, ahead)
        prefetch(below + left, ahead)
        for x in range(line):
            columns[left + x] += row[left + x] + below[left + x]
    for x in range(n - n % line, n):
        columns[x] += row[x] + below[x]


cdef void add_columns(const column_t* columns, Py_ssize_t rows, const Py_ssize_t* edges,
                      Py_ssize_t blocks, uint32_t* running, uint64_t* sums) noexcept nogil:
    """Add the columns of each block. `running` holds a zero, a row, and then a row of zeros."""
    cdef Py_ssize_t block, x, n = edges[blocks]
    cdef uint64_t total, top = 255 if column_t is uint16_t else 65535
    for x in range(n):
        running[x + 1] = columns[x]
    running_sum_u32(running + 1, running + n + 1, running + 1, n, 0)
    for block in range(blocks):
        total = <uint32_t>(running[edges[block + 1]] - running[edges[block]])
        if top * rows * (edges[block + 1] - edges[block]) >> 32:  # it may have wrapped
            total = 0
            for x in range(edges[block], edges[block + 1]):
                total += columns[x]
        sums[block] += total


cdef void sum_blocks(const Plane* image, Py_ssize_t y, Py_ssize_t stop, const Py_ssize_t* edges,
                     Py_ssize_t blocks, void* columns, char* scratch, uint32_t* running,
                     uint64_t* sums) noexcept nogil:
    cdef Py_ssize_t rows, last, n = image.cols, ahead = 4 * image.row_stride
    cdef const void* row
    cdef const void* below
    memset(sums, 0, blocks * sizeof(uint64_t))
    while y < stop:
        rows = min(stop - y, 256)  # as many as a 16-bit column holds
        last = y + rows
        memset(columns, 0, n * 2 * image.itemsize)
        while y < last:
            row = fetch_row(image, y, scratch)
            below = fetch_row(image, y + 1, scratch + 2 * n) if y + 1 < last else scratch + 4 * n
            if image.kind == U8:
                add_rows(<const uint8_t*>row, <const uint8_t*>below, <uint16_t*>columns, n, ahead)
            else:
                add_rows(<const uint16_t*>row, <const uint16_t*>below, <uint32_t*>columns, n, ahead)
            y = min(y + 2, last)
        if image.kind == U8:
            add_columns(<const uint16_t*>columns, rows, edges, blocks, running, sums)
        else:
            add_columns(<const uint32_t*>columns, rows, edges, blocks, running, sums)


cdef void divide_sums(const uint64_t* sums, const Py_ssize_t* edges, Py_ssize_t blocks,
                      uint64_t height, uint32_t* means) noexcept nogil:
    cdef uint64_t area, known = 0, reciprocal = 0
    cdef Py_ssize_t block
    for block in range(blocks):
        area = height * (edges[block + 1] - edges[block])
        if area > 65536:
            means[block] = <uint32_t>((sums[block] // area << MEAN_BITS)
                                      + (sums[block] % area << MEAN_BITS) // area)
            continue
        if area != known:  # most blocks are alike, and small boards divide slowly
            known, reciprocal = area, ((<uint64_t>1 << 47) + area - 1) // area
        means[block] = <uint32_t>(sums[block] * reciprocal >> (47 - MEAN_BITS))


def block_means(image, row_edges, col_edges, out, Py_ssize_t start, Py_ssize_t stop):
    """Write the fixed-point means of block rows start to stop into uint32 `out`."""
    cdef list held = []
    cdef Plane plane = pixels_of(image), means = plane_of(out)
    cdef const Py_ssize_t* tops = <const Py_ssize_t*>data_of(row_edges)
    cdef const Py_ssize_t* edges = <const Py_ssize_t*>data_of(col_edges)
    cdef void* columns = reserve(held, plane.cols, 4)
    cdef char* scratch = <char*>reserve(held, plane.cols, 6)  # two rows, and one of zeros
    cdef uint32_t* running = <uint32_t*>reserve(held, 2 * plane.cols + 1, 4)
    cdef uint64_t* sums = <uint64_t*>reserve(held, means.cols, sizeof(uint64_t))
    cdef Py_ssize_t i
    with nogil:
        for i in range(start, stop):
            sum_blocks(&plane, tops[i], tops[i + 1], edges, means.cols, columns, scratch, running,
                       sums)
            divide_sums(sums, edges, means.cols, tops[i + 1] - tops[i],
                        <uint32_t*>row_start(&means, i))


cdef uint64_t integer_root(uint64_t value) noexcept nogil:
    cdef uint64_t trial, root = 0
    cdef int bit
    for bit in range(31, -1, -1):
        trial = root | <uint64_t>1 << bit
        if trial * trial <= value:
            root = trial
    return root


def mean_and_deviation(means):
    """Return the mean and deviation of flat uint32 block means, in the same fixed point."""
    cdef const uint32_t* values = <const uint32_t*>data_of(means)
    cdef Py_ssize_t i, first, n = len(means)
    cdef uint64_t total = 0, high = 0, low = 0, count = n
    cdef uint32_t mean, step
    with nogil:
        for i in range(n):
            total += values[i]
        mean = <uint32_t>((total + count // 2) // count)
        for first in range(0, n, 256):  # 256 squares of 56 bits fit
            total = 0
            for i in range(first, min(first + 256, n)):
                step = max(values[i], mean) - min(values[i], mean)
                total += <uint64_t>step * step
            high += total >> 24
            low += total & 0xFFFFFF
        total = integer_root((high // count << 24) + ((high % count << 24) + low) // count)
    return mean, total


def threshold(int64_t mean, int64_t deviation, int64_t full_range, int64_t k):
    """Return equation 12, rounded down, for |k| <= 4 and a deviation up to 2/3 of the range."""
    cdef int64_t one = 1 << RATIO_BITS
    cdef int64_t ratio = (deviation << RATIO_BITS) // (full_range - deviation)
    return mean * (one + (k * (ratio - one) >> RATIO_BITS)) >> (RATIO_BITS + MEAN_BITS)
