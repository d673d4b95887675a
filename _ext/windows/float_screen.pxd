# Decides most pixels of a float plane from running sums, and lists the places left in doubt.
#
# Running sums cost the same for any window, but carry their rounding along, so they cannot give the
# bits of float_boxes.pxd. They do come within a bound of them. With u = 2**-53 and M the greatest
# size of any pixel read, each step down a column adds at most 3 u M to the error of a window's
# mean, and each step along the row 6 u M; for the mean square, M**2. The sums start afresh with
# each batch of rows, so a NaN or an outlier puts only its own batch in doubt.
from libc.math cimport INFINITY, NAN, copysign, fabs, sqrt
from libc.stdint cimport INT32_MAX, int32_t, uint8_t, uint64_t
from libc.string cimport memchr, memcpy, memset

from arrays.borders cimport CONSTANT, fold
from arrays.planes cimport CHUNK, F32, Plane, fetch_row, prefetch, real_t, reserve, row_start
from arrays.sink cimport UNSURE, Sink, pack_signs
from simd.running_sum cimport running_sum_f64
from windows.estimates cimport lead_size, weight_size
from windows.formula cimport BY_CLASSES, BY_MEAN, BY_MOMENTS, Coefficients, Formula, channels_of

cdef enum:
    BLOCK = 32  # columns whose doubts are listed together

cdef struct Screen:
    Plane image
    const Coefficients* coeffs  # NULL in the search for the greatest deviation
    double level  # between the classes, if there are three channels
    int mode, channels
    Py_ssize_t radius_y, radius_x
    Py_ssize_t batch  # rows
    bint resting  # after a batch that was mostly in doubt
    double area
    double drift  # the relative error of a mean, with room for the boxes' and the formula's own
    double reach  # M
    # Padded by the radius and one: values; then squares, or the count and the sum above the level.
    double* columns[3]
    void* scratch[3]  # the last stays zero
    Py_ssize_t blocks  # none if the image is not screened
    Py_ssize_t* top  # of each block's doubtful rows
    Py_ssize_t* bottom  # zero if it has none
    double* peak  # the most that a variance of the block can be
    double floor  # the least that the greatest variance can be

cdef struct Bounds:
    double lead  # the error of p - T, taking s as 0
    double square  # the error of the margin, beyond twice the lead times that
    double variance


cdef inline int open_screen(Screen* s, list held, Plane image, tuple window, int mode,
                            const Formula* formula, bint wanted) except -1:
    cdef const Coefficients* coeffs = &formula.coeffs if formula else NULL
    memset(s, 0, sizeof(Screen))
    s.image, s.coeffs, s.mode = image, coeffs, mode
    s.batch = s.image.rows
    cdef Py_ssize_t i, cols = s.image.cols
    if coeffs and coeffs.family not in (BY_MEAN, BY_MOMENTS, BY_CLASSES):
        return 0
    if not (wanted and s.image.kind >= F32 and mode != CONSTANT and len(window) == 2
            and window[0] < s.image.rows and window[1] < cols):
        return 0
    s.radius_y, s.radius_x = window[0] // 2, window[1] // 2
    s.area = (2.0 * s.radius_y + 1) * (2.0 * s.radius_x + 1)
    s.channels = channels_of(formula.sums) if formula else 2
    s.level = formula.split_level + 0.0 if formula else 0  # never minus zero
    s.batch, s.blocks = 128 + 8 * s.radius_y, (cols + BLOCK - 1) // BLOCK
    s.drift = 8 * (2.0 * s.batch + cols + 64) / 9007199254740992.0
    cdef Py_ssize_t margin = (s.radius_x + 8) // 8 * 8  # keeps the columns aligned
    for i in range(s.channels):
        s.columns[i] = <double*>reserve(held, cols + 2 * margin, sizeof(double)) + margin
    for i in range(3):
        s.scratch[i] = reserve(held, cols, sizeof(double))
    s.top = <Py_ssize_t*>reserve(held, s.blocks, sizeof(Py_ssize_t))
    s.bottom = <Py_ssize_t*>reserve(held, s.blocks, sizeof(Py_ssize_t))
    s.peak = <double*>reserve(held, s.blocks, sizeof(double))
    return 0


cdef inline Bounds bounds_of(const Screen* s, const Sink* sink) noexcept nogil:
    """Bound the error of the margin lead * |lead| - w * |w| * s**2, where w is the weight of s."""
    cdef Bounds b = Bounds(0, 0, 3 * s.drift * s.reach * s.reach)
    if not s.coeffs:
        return b
    cdef double offset = fabs(sink.offset), weight = weight_size(s.coeffs, s.reach)
    cdef double boost = fabs(s.coeffs.boost) * s.reach
    cdef double size = lead_size(s.coeffs, s.reach) + 16 * boost + offset + weight * s.reach
    # A box gives a flat window its centre pixel for a mean, which moves T by up to this.
    cdef double flat = size * sqrt(s.area * 1e-14)
    b.lead = 2 * s.drift * size + 1e-9 * boost + (flat if s.coeffs.uncentred else 0)
    if sink.single:  # three roundings to float32
        b.lead += 1.5e-7 * (s.reach + offset)
    # In a flat window s**2 is within twice its error, so a margin beyond this has the lead's sign.
    b.square = (b.lead + flat) * (b.lead + flat) + 2 * weight * weight * b.variance
    return b


cdef inline double greatest_size(const real_t* row, Py_ssize_t n) noexcept nogil:
    """Return the largest magnitude, rounded up, or a vast value or NaN if one is not finite.

    It compares the bits as integers, which vectorise where floats do not.
    """
    cdef int32_t word, most = 0
    cdef uint64_t bits
    cdef real_t size
    cdef Py_ssize_t x
    for x in range(n):
        if real_t is float:
            memcpy(&word, row + x, 4)
        else:
            memcpy(&bits, row + x, 8)
            word = <int32_t>(bits >> 32)
        most = max(most, word & INT32_MAX)
    if real_t is float:
        memcpy(&size, &most, 4)
    else:
        bits = <uint64_t>most << 32 | 0xFFFFFFFFULL
        memcpy(&size, &bits, 8)
    return size


cdef inline void slide_floats(Screen* s, const real_t* new, const real_t* old) noexcept nogil:
    cdef double* sums = s.columns[0]
    cdef double* second = s.columns[1]
    cdef double* third = s.columns[2]
    cdef Py_ssize_t x, n = s.image.cols
    cdef double a, b, enters, leaves, size = greatest_size(new, n), level = s.level
    cdef double old_level = INFINITY if old == <const real_t*>s.scratch[2] else level
    if not size <= s.reach:
        s.reach = size if size < 1e30 else 1e30
    if s.channels == 1:
        for x in range(n):
            sums[x] += <double>new[x] - <double>old[x]
    elif s.channels == 2:
        for x in range(n):
            a, b = new[x], old[x]
            sums[x] += a - b
            second[x] += (a - b) * (a + b)
    else:
        for x in range(n):
            a, b = new[x], old[x]
            enters, leaves = 0.5 - copysign(0.5, level - a), 0.5 - copysign(0.5, old_level - b)
            sums[x] += a - b
            second[x] += enters - leaves
            third[x] += enters * a - leaves * b


cdef inline const void* folded_row(const Screen* s, Py_ssize_t y, int scratch) noexcept nogil:
    return fetch_row(&s.image, fold(y, s.image.rows, s.mode), s.scratch[scratch])


cdef inline void pad_floats(const Screen* s, double* totals) noexcept nogil:
    """Repeat columns beyond both ends; `totals` get the sums of the window before the first."""
    cdef Py_ssize_t i, x, n = s.image.cols, r = s.radius_x
    cdef double* column
    for i in range(s.channels):
        column, totals[i] = s.columns[i], 0
        for x in range(1, r + 1):
            column[-x] = column[fold(-x, n, s.mode)]
            column[n - 1 + x] = column[fold(n - 1 + x, n, s.mode)]
            totals[i] += column[-x] + column[x - 1]


cdef inline int32_t sign_beyond(double margin, double bound) noexcept nogil:
    """Return 1 for bright, -1 for dark, and 0 for a doubt."""
    return <int32_t>copysign(1.0 if fabs(margin) > bound else 0.0, margin)


cdef inline void float_margins(const Screen* s, Bounds b, double offset, const real_t* pixels,
                               const double* sums, const double* squares, int32_t* signs,
                               Py_ssize_t n) noexcept nogil:
    cdef Coefficients t = s.coeffs[0]
    cdef double per_area = 1 / s.area, centring = per_area if t.uncentred else 1
    cdef double constant = t.constant - offset, m, lead, weight, bound
    cdef Py_ssize_t x
    if s.channels == 1:
        weight = t.mean * per_area
        for x in range(n):
            lead = pixels[x] - (sums[x] * weight + constant)
            signs[x] = sign_beyond(lead, b.lead)
        return
    for x in range(n):
        m = sums[x] * per_area
        lead = pixels[x] - (m * t.mean + constant)
        bound = 2 * b.lead * fabs(lead) + b.square
        weight = m * t.product + t.deviation
        lead = lead * fabs(lead) - weight * fabs(weight) * (squares[x] * per_area - centring * m * m)
        signs[x] = sign_beyond(lead, bound)


cdef inline void subtract_boosts(const Screen* s, const real_t* pixels, const double* sums,
                                 double* out, Py_ssize_t n) noexcept nogil:
    """Take the exponential term off the pixels, or write NaN where its series would not hold.

    For z from -0.5 to 0, six terms give exp(32 z) to within 2e-10.
    """
    cdef double boost = s.coeffs.boost / s.area, decay = -s.coeffs.decay / 32 / s.area, z, power
    cdef Py_ssize_t x, _
    for x in range(n):
        z = decay * sums[x]
        power = 1 / 6.0 + z * (1 / 24.0 + z * (1 / 120.0 + z * (1 / 720.0)))
        power = 1 + z * (1 + z * (0.5 + z * power))
        for _ in range(5):
            power *= power
        power = pixels[x] - boost * sums[x] * power
        out[x] = power if fabs(z + 0.25) <= 0.25 else NAN


cdef inline void class_margins(const Screen* s, Bounds b, double offset, const real_t* pixels,
                               const double* totals, const double* counts, const double* brights,
                               int32_t* signs, Py_ssize_t n) noexcept nogil:
    """Compute the margin 2 c d (p - T) for c bright and d dark pixels, with no division.

    If a class is empty that is zero, and T is the level.
    """
    cdef double area = s.area, level = s.level, drift = 2 * s.drift * s.reach * area * area
    cdef double p, c, d, margin, empty
    cdef Py_ssize_t x
    for x in range(n):
        p, c, d = pixels[x] + offset, counts[x], area - counts[x]
        empty = max(1 - c * d, 0.0) * (area * area)
        margin = (2 * p * c - brights[x]) * d - (totals[x] - brights[x]) * c + empty * (p - level)
        signs[x] = sign_beyond(margin, 2 * b.lead * (c * d + empty) + drift)


cdef inline void doubt(Screen* s, Py_ssize_t block, Py_ssize_t top,
                       Py_ssize_t bottom) noexcept nogil:
    if not s.bottom[block]:
        s.top[block] = top
    s.bottom[block] = bottom


cdef inline void decide_floats(Screen* s, Bounds b, const Sink* sink, const real_t* pixels,
                               double (*sums)[CHUNK], Py_ssize_t y, Py_ssize_t x,
                               Py_ssize_t n) noexcept nogil:
    cdef int32_t signs[CHUNK]
    cdef uint8_t* out = <uint8_t*>row_start(&sink.out, y) + x
    cdef Py_ssize_t i
    if s.channels == 3:
        class_margins(s, b, sink.offset, pixels + x, sums[0], sums[1], sums[2], signs, n)
    elif s.coeffs.boost:
        subtract_boosts(s, pixels + x, sums[0], sums[2], n)
        float_margins(s, b, sink.offset, <const double*>sums[2], sums[0], sums[1], signs, n)
    else:
        float_margins(s, b, sink.offset, pixels + x, sums[0], sums[1], signs, n)
    if pack_signs(signs, out, n, sink.invert):
        for i from 0 <= i < n by BLOCK:
            if memchr(out + i, UNSURE | sink.invert, min(n - i, <Py_ssize_t>BLOCK)):
                doubt(s, (x + i) // BLOCK, y, y + 1)


cdef inline void seek_peaks(Screen* s, double error, const double* sums, double* squares,
                            Py_ssize_t y, Py_ssize_t x, Py_ssize_t n) noexcept nogil:
    """Flag every window whose variance may be the greatest, for the exact sums to settle."""
    cdef double per_area = 1 / s.area, m, limit = s.floor - error
    cdef Py_ssize_t i, block, found = 0
    for i in range(n):
        m = sums[i] * per_area
        squares[i] = squares[i] * per_area - m * m
        found += squares[i] >= limit
    for i in range(n if found else 0):
        if squares[i] + error >= s.floor:
            block, s.floor = (x + i) // BLOCK, max(s.floor, squares[i] - error)
            if s.peak[block] < s.floor:  # its earlier doubts are beaten
                s.bottom[block] = 0
            s.peak[block] = max(s.peak[block], squares[i] + error)
            doubt(s, block, y, y + 1)


cdef inline Py_ssize_t screen_as(Screen* s, const Sink* sink, Py_ssize_t y0, Py_ssize_t y1,
                                 const real_t* zeros) noexcept nogil:
    """Return the row at which the pixels became unfit for it, or y1."""
    cdef double sums[3][CHUNK]
    cdef double totals[3]
    cdef Py_ssize_t y, x, i, n, cols = s.image.cols, r = s.radius_x
    cdef const real_t* pixels
    cdef Bounds b
    s.reach = 1e-30
    for i in range(s.channels):
        memset(s.columns[i], 0, cols * sizeof(double))
    for y in range(y0 - s.radius_y, y0 + s.radius_y):
        slide_floats(s, <const real_t*>folded_row(s, y, 0), zeros)
    for y in range(y0, y1):
        slide_floats(s, <const real_t*>folded_row(s, y + s.radius_y, 0),
                     <const real_t*>folded_row(s, y - s.radius_y - 1, 1) if y > y0 else zeros)
        if s.reach == 1e30:
            return y
        pad_floats(s, totals)
        b, pixels = bounds_of(s, sink), <const real_t*>folded_row(s, y, 0)
        for x from 0 <= x < cols by CHUNK:
            n = min(cols - x, <Py_ssize_t>CHUNK)
            for i from 0 <= i < n * <Py_ssize_t>sizeof(real_t) by 64:  # the next row to enter
                prefetch(s.image.data, (y + s.radius_y + 1) * s.image.row_stride
                         + x * s.image.col_stride + i)
            for i in range(s.channels):
                totals[i] = running_sum_f64(s.columns[i] + x + r, s.columns[i] + x - r - 1, sums[i],
                                            n, totals[i])
            if s.coeffs:
                decide_floats(s, b, sink, pixels, sums, y, x, n)
            else:
                seek_peaks(s, b.variance, sums[0], sums[1], y, x, n)
    return y1


cdef inline Py_ssize_t screen_rows(Screen* s, const Sink* sink, Py_ssize_t y0,
                                   Py_ssize_t y1) noexcept nogil:
    if s.image.kind == F32:
        return screen_as(s, sink, y0, y1, <const float*>s.scratch[2])
    return screen_as(s, sink, y0, y1, <const double*>s.scratch[2])


cdef inline void open_batch(Screen* s) noexcept nogil:
    memset(s.bottom, 0, s.blocks * sizeof(Py_ssize_t))
    memset(s.peak, 0, s.blocks * sizeof(double))


cdef inline void close_batch(Screen* s, Py_ssize_t y0, Py_ssize_t reached,
                             Py_ssize_t y1) noexcept nogil:
    """Complete the list of doubts, if rows y0 to `reached` were screened."""
    cdef Py_ssize_t block, doubted = 0
    for block in range(s.blocks):
        if not s.coeffs and s.peak[block] < s.floor:
            s.bottom[block] = 0
        if reached < y1:
            doubt(s, block, reached, y1)
        doubted += s.bottom[block] - s.top[block] if s.bottom[block] else 0
    if reached == y1 and 4 * doubted > 3 * s.blocks * (y1 - y0):  # as on flat paper, all ties
        s.resting = True
