"""Fiji's local Otsu, whose window is an oval selection that ends at the image's border.

The oval's centre is the pixel's top left corner. `halves[i]` is the half-width of the two rows
that lie i rows from there. Its histogram slides along each row, as in discs.pyx.
"""
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memset

from arrays.planes cimport Plane, bytes_at, data_of, pixels_of, plane_of, reserve

cdef struct Row:
    const uint8_t* pixels
    Py_ssize_t half


cdef int level_as_rounded(const int32_t* counts, double area, int least, int most) noexcept nogil:
    """Search in the plugin's own order of rounding, which decides ties and flat windows."""
    cdef double each = 1 / area, total = 0, share = 0, mass = 0, gap, score, best = 0
    cdef int i, chosen = 0
    for i in range(least, most + 1):
        total += i * (each * counts[i])
    for i in range(least, most + 1):
        share, mass = share + each * counts[i], mass + i * (each * counts[i])
        gap = total * share - mass
        score = gap * (gap / (share * (1 - share)))
        if score > best:
            chosen, best = i, score
    return chosen


cdef int otsu_level(const int32_t* counts, double area, double total) noexcept nogil:
    """Return a threshold that splits the window as the best one does.

    That lies midway between its classes' means, and so nearer to the window's mean than half way to
    either extreme.
    """
    cdef double sizes[256]
    cdef double scores[256]
    cdef double gap, best = 0
    cdef int64_t size = 0, mass = 0
    cdef int i, least = 0, most = 255, mean = <int>(total / area), lowest = 255, highest = 0
    while not counts[least]:
        least += 1
    while not counts[most]:
        most -= 1
    cdef int first = max((least + mean) // 2 - 1, least), stop = min((mean + most) // 2 + 2, most)
    for i in range(least, stop):
        size, mass = size + counts[i], mass + <int64_t>counts[i] * i
        sizes[i], scores[i] = size, mass
    for i in range(first, stop):
        gap = sizes[i] / area * total - scores[i]
        scores[i] = gap * gap / (sizes[i] * (area - sizes[i]))
    for i in range(first, stop):
        best = max(best, scores[i])
    for i in range(first, stop):
        if scores[i] >= best * (1 - 1e-7):  # far more than the plugin's rounding
            lowest, highest = min(lowest, i), i
    if first < stop and sizes[lowest] == sizes[highest]:
        return lowest
    return level_as_rounded(counts, area, least, most)


cdef void decide_row(const Row* rows, Py_ssize_t count, const uint8_t* pixels, Py_ssize_t cols,
                     uint8_t* out) noexcept nogil:
    cdef int32_t counts[256]
    cdef int64_t area = 0, total = 0
    cdef Py_ssize_t x, i, leaving, coming
    cdef int old, new
    memset(counts, 0, sizeof(counts))
    for i in range(count):
        for x in range(min(rows[i].half - 1, cols)):
            counts[rows[i].pixels[x]] += 1
            area, total = area + 1, total + rows[i].pixels[x]
    for x in range(cols):
        for i in range(count):
            leaving, coming = x - rows[i].half - 1, x + rows[i].half - 1
            old = rows[i].pixels[leaving] if leaving >= 0 else -1
            new = rows[i].pixels[coming] if coming < cols else -1
            if old == new:  # on flat ground, each count would wait for the last
                continue
            if old >= 0:
                counts[old] -= 1
                area, total = area - 1, total - old
            if new >= 0:
                counts[new] += 1
                area, total = area + 1, total + new
        out[x] = pixels[x] == 255 or pixels[x] > otsu_level(counts, area, total)


def threshold(image, halves, out, Py_ssize_t start, Py_ssize_t stop):
    """Write rows start to stop of a contiguous mask, from contiguous bytes."""
    cdef list held = []
    cdef Plane plane = pixels_of(image), mask = plane_of(out)
    cdef const Py_ssize_t* half = <const Py_ssize_t*>data_of(halves)
    cdef Py_ssize_t y, i, top, count, radius = len(halves)
    cdef Row* rows = <Row*>reserve(held, 2 * radius, sizeof(Row))
    with nogil:
        for y in range(start, stop):
            top = max(y - radius, 0)
            count = min(y + radius, plane.rows) - top
            for i in range(top, top + count):
                rows[i - top] = Row(bytes_at(&plane, i), half[max(i - y, y - 1 - i)])
            decide_row(rows, count, bytes_at(&plane, y), plane.cols, bytes_at(&mask, y))
