# cpu-levels: baseline
"""OpenCV's `threshold`: its five ways to map levels, and its own arithmetic for Otsu's search."""
from libc.float cimport FLT_EPSILON
from libc.stdint cimport int16_t, int64_t, uint8_t, uint16_t

from arrays.planes cimport (CHUNK, F32, F64, U8, U16, Plane, data_of, fetch_row, plane_of, reserve,
                            row_start)

cdef enum:  # OpenCV's numbers
    BINARY, BINARY_INV, TRUNC, TOZERO, TOZERO_INV

ctypedef fused sample_t:
    uint8_t
    uint16_t
    int16_t
    float
    double


cdef void map_row(const sample_t* row, sample_t* out, Py_ssize_t n, int kind, sample_t level,
                  sample_t high) noexcept nogil:
    """The comparisons are those that treat NaN as OpenCV's x86 builds do: only float32 keeps it."""
    cdef sample_t zero = 0
    cdef Py_ssize_t x
    if kind == BINARY:
        for x in range(n):
            out[x] = high if row[x] > level else zero
    elif kind == BINARY_INV:
        for x in range(n):
            out[x] = high if row[x] <= level else zero
    elif sample_t is float:
        if kind == TOZERO:
            for x in range(n):
                out[x] = zero if row[x] <= level else row[x]
        else:
            high = level if kind == TRUNC else zero
            for x in range(n):
                out[x] = high if row[x] > level else row[x]
    elif kind == TOZERO:
        for x in range(n):
            out[x] = row[x] if row[x] > level else zero
    else:
        high = level if kind == TRUNC else zero
        for x in range(n):
            out[x] = row[x] if row[x] <= level else high


cdef void map_used(const sample_t* row, const uint8_t* used, sample_t* out, Py_ssize_t n, int kind,
                   sample_t level, sample_t high) noexcept nogil:
    """`out` keeps its other pixels. `used` is NULL if there are none."""
    cdef sample_t mapped[CHUNK]
    cdef sample_t old, new
    cdef Py_ssize_t x, count
    if not used:
        map_row(row, out, n, kind, level, high)
    while used and n > 0:
        count = min(n, <Py_ssize_t>CHUNK)
        map_row(row, &mapped[0], count, kind, level, high)
        for x in range(count):
            old, new = out[x], mapped[x]
            out[x] = new if used[x] else old
        row, used, out, n = row + count, used + count, out + count, n - count


def apply(image, int kind, double level, double high, mask, out, Py_ssize_t start, Py_ssize_t stop):
    """Map rows start to stop into `out`, which may be the image. Its type holds both numbers."""
    cdef list held = []
    cdef Plane pixels = plane_of(image), result = plane_of(out)
    cdef void* scratch = reserve(held, 0 if pixels.direct else pixels.cols, pixels.itemsize)
    cdef uint8_t* all_used = NULL if mask is None else <uint8_t*>data_of(mask)
    cdef const uint8_t* used
    cdef Py_ssize_t y, n = pixels.cols
    cdef const void* row
    cdef void* to
    if pixels.direct and pixels.row_stride == result.row_stride == n * pixels.itemsize:
        n, stop = n * (stop - start), start + 1  # one long row
    with nogil:
        for y in range(start, stop):
            row, to = fetch_row(&pixels, y, scratch), row_start(&result, y)
            used = all_used + y * pixels.cols if all_used else NULL
            if pixels.kind == U8:
                map_used(<const uint8_t*>row, used, <uint8_t*>to, n, kind, <uint8_t>level,
                         <uint8_t>high)
            elif pixels.kind == U16:
                map_used(<const uint16_t*>row, used, <uint16_t*>to, n, kind, <uint16_t>level,
                         <uint16_t>high)
            elif pixels.kind == F32:
                map_used(<const float*>row, used, <float*>to, n, kind, <float>level, <float>high)
            elif pixels.kind == F64:
                map_used(<const double*>row, used, <double*>to, n, kind, level, high)
            else:
                map_used(<const int16_t*>row, used, <int16_t*>to, n, kind, <int16_t>level,
                         <int16_t>high)


def otsu(histogram, Py_ssize_t first):
    """Otsu's level from the int64 counts of the levels from `first` on.

    Shares and the dark class's mean are carried from level to level in doubles, as OpenCV carries
    them: that rounding picks the level where the scores tie, as they do across empty levels.
    """
    cdef const int64_t* counts = <const int64_t*>data_of(histogram)
    cdef Py_ssize_t i, chosen = 0, n = len(histogram)
    cdef double size = 0, mean = 0, dark = 0, dark_mean = 0, best = 0
    cdef double per_pixel, share, bright, gap, score
    for i in range(n):
        size, mean = size + counts[i], mean + (first + i) * <double>counts[i]
    per_pixel = 1 / size
    mean *= per_pixel
    for i in range(n):
        share = counts[i] * per_pixel
        dark_mean *= dark
        dark += share
        bright = 1 - dark
        if min(dark, bright) < FLT_EPSILON or max(dark, bright) > 1 - <double>FLT_EPSILON:
            continue
        dark_mean = (dark_mean + (first + i) * share) / dark
        gap = dark_mean - (mean - dark * dark_mean) / bright
        score = dark * bright * gap * gap
        if score > best:
            chosen, best = first + i, score
    return chosen
