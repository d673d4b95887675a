"""Otsu's threshold of every window of a plane of equal bins. ranks.pyx takes all other cases.

Each column keeps a histogram, and the window adds whole columns. window_otsu.pxd searches the sum.
"""
from libc.math cimport NAN
from libc.stdint cimport uint8_t, uint16_t, uint32_t
from libc.string cimport memset

from arrays.planes cimport Plane, data_of, pixels_of, plane_of, reserve, row_start
from arrays.sink cimport Sink, emit, sink_of
from windows.window_otsu cimport BINS, MOST_PIXELS, Tally, best_bin

LARGEST_AREA = MOST_PIXELS

cdef struct Columns:
    Py_ssize_t cols
    uint16_t* counts  # BINS for each
    Tally* tallies


cdef void count_row(Columns* c, const uint16_t* bins, const uint8_t* used, int step) noexcept nogil:
    cdef Py_ssize_t x
    for x in range(c.cols):
        if used and not used[x]:
            continue
        if bins[x] == BINS:
            c.tallies[x].missing += step
        else:
            c.counts[x * BINS + bins[x]] += step
            c.tallies[x].pixels += step
            c.tallies[x].total += step * bins[x]


cdef void otsu_row(const Columns* c, Py_ssize_t width, const double* limits,
                   double* out) noexcept nogil:
    """Threshold one row.

    The column before the first is empty, and leaves while the window fills.
    """
    cdef uint16_t counts[BINS]
    cdef uint32_t zeros[BINS]
    cdef Tally window = Tally(0, 0, 0)
    cdef Py_ssize_t x, i, old
    memset(counts, 0, sizeof(counts))
    memset(zeros, 0, sizeof(zeros))
    for x in range(c.cols):
        old = max(x - width, -1)
        for i in range(BINS):
            counts[i] += c.counts[x * BINS + i] - c.counts[old * BINS + i]
        window.pixels += c.tallies[x].pixels - c.tallies[old].pixels
        window.total += c.tallies[x].total - c.tallies[old].total
        window.missing += c.tallies[x].missing - c.tallies[old].missing
        if x >= width - 1:
            out[x - width + 1] = (NAN if window.missing or not window.pixels
                                  else limits[best_bin(counts, window, zeros, True)])


def threshold(padded, padded_mask, Py_ssize_t height, Py_ssize_t width, bin_limits, pixels, target,
              Py_ssize_t start, Py_ssize_t stop):
    """Threshold rows start to stop. `padded` holds uint16 bins, with 256 for a missing pixel."""
    cdef list held = []
    cdef Plane bins = pixels_of(padded), compared = pixels_of(pixels)
    cdef bint masked = padded_mask is not None
    cdef Plane mask = plane_of(padded_mask) if masked else bins
    cdef Sink sink = sink_of(target)
    cdef const double* limits = <const double*>data_of(bin_limits)
    cdef Columns c = Columns(bins.cols, <uint16_t*>reserve(held, bins.cols + 1, 2 * BINS) + BINS,
                             <Tally*>reserve(held, bins.cols + 1, sizeof(Tally)) + 1)
    cdef double* out = <double*>reserve(held, compared.cols, sizeof(double))
    cdef Py_ssize_t y, last
    with nogil:
        for last in range(start, stop + height - 1):
            count_row(&c, <const uint16_t*>row_start(&bins, last),
                      <const uint8_t*>row_start(&mask, last) if masked else NULL, 1)
            y = last - height + 1
            if y >= start:
                otsu_row(&c, width, limits, out)
                emit(&sink, y, 0, out, compared.cols, &compared, row_start(&compared, y))
                count_row(&c, <const uint16_t*>row_start(&bins, y),
                          <const uint8_t*>row_start(&mask, y) if masked else NULL, -1)
