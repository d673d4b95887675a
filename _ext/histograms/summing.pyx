"""Exact sums of whole images, and the means of blocks. Non-finite pixels are skipped."""
from libc.math cimport INFINITY, NAN, fabs
from libc.stdint cimport (INT32_MAX, UINT32_MAX, int8_t, int16_t, int32_t, int64_t, uint8_t,
                          uint16_t, uint32_t, uint64_t)
from libc.string cimport memcpy, memset

from arrays.planes cimport (F32, F64, SIGNED, U8, Plane, data_of, level_t, load_doubles,
                            pixels_of, plane_of, real_t, reserve, row_start, signed_t)
from arrays.reader cimport (FLUSH_AFTER, SPAN, Reader, in_any_order, open_reader, plan_reading,
                            read_more)
from threads.bands cimport Band, Job, Pool, import_pool, state_of

from numpy import float32, float64

cdef const Pool* pool = import_pool(__name__)

cdef enum:
    DIGITS = 136  # of a number in base 2**16 whose unit is 2**-1074
    RUN = 1024  # floats added in doubles before they go to the digits
    ESTIMATED_FROM = 8192  # pixels
    ABREAST = 16  # sums kept side by side, so that the compiler can use vectors

cdef struct Adder:
    Plane image
    uint64_t total  # of levels
    Py_ssize_t count, pending  # pixels in the digits, and those since the last carry
    int64_t digits[DIGITS]
    bint estimating
    double last_size, slack  # the second is how far off the digits may be

cdef struct Run:  # the sum is high + low, if the sizes are close enough
    double high, low
    double least, most  # of the sizes but zero; they are rounded outwards


cdef uint32_t add_levels(const level_t* row, Py_ssize_t n) noexcept nogil:
    cdef uint32_t total = 0
    cdef Py_ssize_t x
    for x in range(n):
        total += row[x]
    return total


cdef inline uint64_t bits_of(double value) noexcept nogil:
    cdef uint64_t bits
    memcpy(&bits, &value, 8)
    return bits


cdef inline void deposit(int64_t* digits, double value) noexcept nogil:
    """Add a finite double."""
    cdef uint64_t mantissa, bits = bits_of(value)
    cdef int place = max(<int>(bits >> 52 & 0x7FF), 1) - 1, i
    cdef int64_t scale = (-1 if bits >> 63 else 1) * (1 << place % 16)
    mantissa = (bits & 0x7FFFFFFFFFFFFFFFULL) - (<uint64_t>place << 52)
    for i in range(4):
        digits[place // 16 + i] += <int64_t>(mantissa >> 16 * i & 0xFFFF) * scale


cdef void add_signed(const signed_t* row, Py_ssize_t n, int64_t* digits) noexcept nogil:
    """Add a span. Wide pixels are summed in halves, so that no sum overflows or is rounded."""
    cdef int32_t narrow = 0
    cdef int64_t high = 0, low = 0
    cdef Py_ssize_t x
    for x in range(n):
        if signed_t is int64_t:  # without the sign, since few CPUs shift signed vectors of these
            high += (<uint64_t>row[x] >> 32 ^ 0x80000000U) - 0x80000000U
            low += <uint32_t>row[x]
        elif signed_t is int32_t:
            low += row[x]
        else:
            narrow += row[x]
    deposit(digits, high * 4294967296.0)
    deposit(digits, <double>(low + narrow))


cdef inline double from_bits(uint64_t bits) noexcept nogil:
    cdef double value
    memcpy(&value, &bits, 8)
    return value


cdef inline double leading_half(double value) noexcept nogil:
    return from_bits(bits_of(value) & 0xFFFFFFFFFC000000ULL)


cdef inline void find_sizes(const real_t* row, Py_ssize_t n, Run* run) noexcept nogil:
    """Find extreme magnitudes from the leading 32 bits, which vectorise. A NaN is the largest."""
    cdef uint32_t word, least = UINT32_MAX, most = 0
    cdef uint64_t bits
    cdef float single
    cdef Py_ssize_t x
    for x in range(n):
        if real_t is float:
            memcpy(&word, row + x, 4)
            word &= INT32_MAX
        else:
            bits = bits_of(row[x])
            word = <uint32_t>(bits >> 32) & INT32_MAX | (<uint32_t>bits != 0)
        least, most = min(least, word - 1U), max(most, word)  # zero wraps around
    least = min(least, 0x7F800000U if real_t is float else 0x7FF00000U)
    if real_t is float:
        memcpy(&single, &least, 4)
        run.least = single
        memcpy(&single, &most, 4)
        run.most = single
    else:
        run.least = from_bits(<uint64_t>least << 32)
        run.most = from_bits(<uint64_t>most << 32 | UINT32_MAX)


cdef Run add_run(const real_t* row, Py_ssize_t n) noexcept nogil:
    """Add pixels exactly, each in parts of at most 27 bits. n is a multiple of ABREAST."""
    cdef double high[ABREAST]
    cdef double low[ABREAST]
    cdef Run run = Run(0, 0, 0, 0)
    cdef Py_ssize_t x, i
    for i in range(ABREAST):
        high[i], low[i] = 0, 0
    for x from 0 <= x < n by ABREAST:
        for i in range(ABREAST):
            if real_t is float:
                high[i] += row[x + i]
            else:
                high[i] += leading_half(row[x + i])
                low[i] += row[x + i] - leading_half(row[x + i])
    for i in range(ABREAST):
        run.high, run.low = run.high + high[i], run.low + low[i]
    find_sizes(row, n, &run)
    return run


cdef Py_ssize_t add_floats(const real_t* row, Py_ssize_t n, int64_t* digits) noexcept nogil:
    """Add up to RUN pixels exactly; return how many were finite.

    Sums of 2**10 parts of 27 bits are exact in a double if their sizes lie within 2**16.
    """
    cdef real_t close[RUN]
    cdef Py_ssize_t x, count = n, whole = n - n % ABREAST
    cdef Run run = add_run(row, whole)
    cdef bint exact = run.most <= min(run.least * 65536, 1e300) and fabs(run.high) < INFINITY
    cdef double least = run.most / 65536 if 1e-300 < run.most < 1e300 else INFINITY
    cdef double most = run.most if least < INFINITY else 0
    for x in range(whole if exact else 0, n):  # the others are added one by one
        close[x] = row[x] if x < whole and least <= fabs(row[x]) <= most else 0
        if not fabs(row[x]) < INFINITY:
            count -= 1
        elif row[x] != close[x]:
            deposit(digits, row[x])
    if not exact:
        run = add_run(&close[0], whole)
    deposit(digits, run.high)
    deposit(digits, run.low)
    return count


cdef bint estimate_run(Adder* a, const double* row) noexcept nogil:
    """Add RUN doubles in fewer steps, unless they are far larger than the last run's.

    The sums start at a bias that exceeds every pixel, so each addition's error is found exactly
    (Dekker's fast two-sum). It is under 2**-52 of the bias, and adding 2**10 such errs by 2**-85.
    """
    cdef double high[ABREAST]
    cdef double low[ABREAST]
    cdef double most[ABREAST]
    cdef double total, size, bias = 16 * RUN * a.last_size
    cdef Run run = Run(0, 0, 0, 0)
    cdef Py_ssize_t x, i
    for i in range(ABREAST):
        high[i], low[i], most[i] = bias, 0, 0
    for x from 0 <= x < RUN by ABREAST:
        for i in range(ABREAST):
            total, size = high[i] + row[x + i], fabs(row[x + i])
            low[i] += (total - high[i]) - row[x + i]
            high[i], most[i] = total, most[i] if most[i] > size else size
    for i in range(ABREAST):
        run.high, run.low = run.high + (high[i] - bias), run.low - low[i]
        run.most = max(run.most, most[i])
    if 1e-200 < run.most < 1e200:
        a.last_size = run.most
    if not (RUN * run.most <= bias / 4 and fabs(run.high) <= bias):  # the second finds a NaN
        return False
    deposit(a.digits, run.high)
    deposit(a.digits, run.low)
    a.slack += bias * 2.0**-84 if run.most else 0
    return True


cdef void carry(int64_t* digits) noexcept nogil:
    """Propagate the carries between digits. The last digit keeps the sign."""
    cdef int64_t over = 0
    cdef int i
    for i in range(DIGITS - 1):
        over += digits[i]
        digits[i], over = over & 0xFFFF, over >> 16
    digits[DIGITS - 1] += over


cdef void add_band(void* state, Band band) noexcept nogil:
    cdef Adder* a = <Adder*>state
    cdef Py_ssize_t x, n
    cdef Reader r
    open_reader(&r, &a.image, band)
    if a.image.kind == F32 or a.image.kind == F64:
        r.joined_below = SPAN  # since a run that is not whole is slow
    while read_more(&r):
        if a.image.kind < F32:
            a.total += (add_levels(<const uint8_t*>r.pixels, r.n) if a.image.kind == U8 else
                        add_levels(<const uint16_t*>r.pixels, r.n))
            continue
        if a.image.kind == SIGNED:
            a.count += r.n
            if a.image.itemsize == 1:
                add_signed(<const int8_t*>r.pixels, r.n, a.digits)
            elif a.image.itemsize == 2:
                add_signed(<const int16_t*>r.pixels, r.n, a.digits)
            elif a.image.itemsize == 4:
                add_signed(<const int32_t*>r.pixels, r.n, a.digits)
            else:
                add_signed(<const int64_t*>r.pixels, r.n, a.digits)
        for x from 0 <= x < (0 if a.image.kind == SIGNED else r.n) by RUN:
            n = min(r.n - x, <Py_ssize_t>RUN)
            if a.estimating and n == RUN and estimate_run(a, <const double*>r.pixels + x):
                a.count += n
                continue
            a.count += (add_floats(<const float*>r.pixels + x, n, a.digits) if a.image.kind == F32
                        else add_floats(<const double*>r.pixels + x, n, a.digits))
        a.pending += r.n
        if a.pending > FLUSH_AFTER // 256:  # so that even all threads' digits cannot overflow
            carry(a.digits)
            a.pending = 0


cdef Adder* add_up(list held, Plane plane, workers, bint estimating=False) except NULL:
    cdef Job job = plan_reading(pool, held, &plane, plane.itemsize / 8.0, 0, workers, sizeof(Adder))
    cdef Adder* first = <Adder*>state_of(&job, 0)
    cdef const Adder* other
    cdef int thread, i
    for thread in range(job.threads):
        (<Adder*>state_of(&job, thread)).image = plane
        (<Adder*>state_of(&job, thread)).estimating = estimating
    job.run = add_band
    pool.run(&job)
    for thread in range(1, job.threads):
        other = <Adder*>state_of(&job, thread)
        first.total, first.count = first.total + other.total, first.count + other.count
        first.slack += other.slack
        for i in range(DIGITS):
            first.digits[i] += other.digits[i]
    return first


cdef tuple as_integer(const int64_t* digits):
    """Return the number as (m, e), which stands for m * 2**e units."""
    cdef int i, last = DIGITS - 1, first = 0
    while first < last and not digits[first]:
        first += 1
    while first < last and not digits[last]:
        last -= 1
    total = 0
    for i in range(last, first - 1, -1):
        total = (total << 16) + digits[i]
    return total, 16 * first


def sum_levels(image):
    """Return the sum of a uint8 or uint16 image."""
    cdef list held = []
    return add_up(held, in_any_order(held, image, False), 1).total


def sum_floats(image):
    """Return the number of finite pixels, and their exact sum times 2**1074."""
    cdef list held = []
    cdef const Adder* found = add_up(held, in_any_order(held, image, False), 1)
    total, shift = as_integer(found.digits)
    return found.count, total << shift


cdef double quotient(const Adder* found) except? -1:
    total, shift = as_integer(found.digits)
    count = <object>found.count << max(1074 - shift, 0)
    return (total << max(shift - 1074, 0)) / count if count else NAN


def mean(array, workers):
    """Return the mean of the finite pixels, correctly rounded; NaN if there is none."""
    cdef list held = []
    cdef Plane image = in_any_order(held, array, True)
    cdef Py_ssize_t size = image.rows * image.cols
    cdef Adder* found = add_up(held, image, workers, image.kind == F64 and size >= ESTIMATED_FROM)
    if image.kind < F32:
        return float64(<object>found.total / <object>size)
    deposit(found.digits, -found.slack)
    cdef double level = quotient(found)
    if found.slack:  # the estimate stands if both its bounds round to the same
        deposit(found.digits, 2 * found.slack)
        if quotient(found) != level:
            level = quotient(add_up(held, image, workers))
    return float32(level) if image.kind == F32 else float64(level)


def block_means(image, row_edges, col_edges, out, Py_ssize_t start, Py_ssize_t stop):
    """Write the means of block rows start to stop into float64 `out`; NaN for an empty block."""
    cdef list held = []
    cdef Plane plane = pixels_of(image), means = plane_of(out)
    cdef const Py_ssize_t* tops = <const Py_ssize_t*>data_of(row_edges)
    cdef const Py_ssize_t* edges = <const Py_ssize_t*>data_of(col_edges)
    cdef Py_ssize_t i, block, y, x, n = plane.cols
    cdef double* row = <double*>reserve(held, n, 3 * sizeof(double))
    cdef double* sums = row + n
    cdef double* counts = sums + n
    cdef double total, count
    with nogil:
        for i in range(start, stop):
            memset(sums, 0, 2 * n * sizeof(double))
            for y in range(tops[i], tops[i + 1]):
                load_doubles(&plane, row_start(&plane, y), n, row)
                for x in range(n):
                    sums[x] += row[x] if fabs(row[x]) < INFINITY else 0.0
                    counts[x] += 1.0 if fabs(row[x]) < INFINITY else 0.0
            for block in range(means.cols):
                total = count = 0
                for x in range(edges[block], edges[block + 1]):
                    total += sums[x]
                    count += counts[x]
                (<double*>row_start(&means, i))[block] = total / count
