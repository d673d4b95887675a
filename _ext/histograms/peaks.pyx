# cpu-levels: baseline
"""Smooths a histogram until it has two peaks, for Prewitt and Mendelsohn's two thresholds."""
from arrays.planes cimport F32, data_of, plane_of, real_t


cdef void smooth(real_t* counts, Py_ssize_t n) noexcept nogil:
    """Average over three bins, as SciPy rounds it."""
    cdef double before = counts[0], total = before + before + counts[min(1, n - 1)], here
    cdef Py_ssize_t i
    for i in range(n):
        here = counts[i]
        counts[i] = <real_t>(total / 3)
        total += <double>counts[min(i + 2, n - 1)] - before
        before = here


cdef Py_ssize_t find_peaks(const real_t* counts, Py_ssize_t n, Py_ssize_t* peaks) noexcept nogil:
    """Find at most three peaks. A peak is where a fall follows a rise or the start."""
    cdef Py_ssize_t i, found = 0
    cdef bint rising = True
    for i in range(n - 1):
        if rising and counts[i + 1] < counts[i]:
            peaks[found] = i
            found += 1
            if found == 3:
                break
        if counts[i + 1] != counts[i]:
            rising = counts[i + 1] > counts[i]
    return found


def smooth_to_two_peaks(histogram, Py_ssize_t limit, out):
    """Smooth float counts in place until under three peaks remain; return (passes, peaks)."""
    cdef void* counts = data_of(histogram)
    cdef Py_ssize_t* peaks = <Py_ssize_t*>data_of(out)
    cdef Py_ssize_t passes = 0, found = 3, n = len(histogram)
    cdef bint single = plane_of(histogram).kind == F32
    with nogil:
        while passes < limit and found == 3:
            passes += 1
            if single:
                smooth(<float*>counts, n)
                found = find_peaks(<float*>counts, n, peaks)
            else:
                smooth(<double*>counts, n)
                found = find_peaks(<double*>counts, n, peaks)
    return passes, found


def smooth_to_two_modes(histogram, Py_ssize_t limit, out):
    """Average over three bins, zero outside, until two inner bins top both their neighbours."""
    cdef double* counts = <double*>data_of(histogram)
    cdef Py_ssize_t* modes = <Py_ssize_t*>data_of(out)
    cdef Py_ssize_t i, found = 0, n = len(histogram)
    cdef double before, here
    with nogil:
        for _ in range(limit + 1):
            found = 0
            for i in range(1, n - 1):
                if counts[i - 1] < counts[i] > counts[i + 1] and found < 3:
                    modes[found] = i
                    found += 1
            if found == 2:
                break
            before = 0
            for i in range(n):
                here = counts[i]
                counts[i] = (before + here + (counts[i + 1] if i + 1 < n else 0)) / 3
                before = here
    return found == 2
