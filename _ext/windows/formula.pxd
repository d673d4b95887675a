# All that a window engine knows of a method. The formulas themselves are in formulas.pyx.
from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.stdint cimport uint8_t, uint16_t, uint32_t

cdef enum Sums:  # what is summed over each window, as channels 0, 1 and 2
    VALUES
    MOMENTS  # values, squares
    CLASSES  # values up to a level, count above it, values above it
    SELECTED  # over the pixels that a mask selects: values, count, squares

cdef struct WindowBatch:  # some consecutive windows of a row
    Py_ssize_t n
    double area  # pixels in each
    const double* used  # how many of them a mask lets count; NULL without a mask
    bint finite  # no sum is NaN, infinite or near the ends of the range
    # With VALUES and MOMENTS, 0 is the mean and 1 the deviation. The thresholds replace channel 0.
    double* channel[3]
    const double* pixel  # at each one's centre

cdef enum Family:  # of the float32 estimates in estimates.pxd
    NO_ESTIMATE
    BY_MEAN  # T = mean * m + constant
    BY_DISTANCE  # T = mean * m + distance * m * d / (1 - d), where d = (p - m) / white
    BY_MOMENTS  # T = mean * m + constant + (deviation + product * m) * s + boost * m / e**(decay*m)
    BY_CLASSES  # T is midway between the means of the CLASSES, or else the level between them

cdef struct Coefficients:  # a threshold T, written in its family's terms
    Family family
    double mean, constant
    double distance, white
    double deviation, product  # the weight of s must keep one sign over the whole image
    double boost, decay
    bint uncentred  # s is sqrt((sum(p**2) - m**2) / n) over n pixels, not their deviation

cdef struct Formula:
    Sums sums
    double split_level  # between the CLASSES
    double least_selected  # a window with fewer SELECTED pixels is bright
    bint reads_pixel
    Coefficients coeffs
    void (*apply)(const void*, const WindowBatch*) noexcept nogil  # given the constants
    # Optional, for CLASSES of uint16 under 512 that are split at 0: decides a companion's bytes.
    # It is given the windows' tallies (summed_row.h), their centres, the bytes, and `invert`.
    void (*decide)(const uint32_t*, const uint16_t*, const uint8_t*, uint8_t, uint8_t*,
                   Py_ssize_t) noexcept nogil
    double constants[4]  # room for a struct of the formula's own


cdef inline const Formula* formula_of(object capsule) except NULL:
    """Return the capsule's formula. The caller keeps `capsule` alive while it uses that."""
    return <const Formula*>PyCapsule_GetPointer(capsule, NULL)


cdef inline int channels_of(Sums sums) noexcept nogil:
    return 1 if sums == VALUES else 2 if sums == MOMENTS else 3


cdef inline double area_of(tuple window) except -1:
    cdef double area = 1
    for side in window:
        area *= <double>side
    return area
