# Deals out a job's steps, with no lock. Each thread owns a run of them, and takes from its front.
# One whose run is empty takes over the back half of the longest, or all of a run whose owner has
# not turned up. So a late or slow thread delays nobody, and a thread seldom has to jump.
from libc.stdint cimport int32_t

from threads.system cimport Atomic, atomic_get, atomic_replace, atomic_swap

cdef enum:
    MOST_STEPS = 32767  # so that a run's two ends fit one atomic integer

cdef struct Share:
    Atomic run  # its first step times 2**16, plus its end
    int32_t dealt  # the run as it began
    char apart[120]  # each in a cache line of its own


cdef inline void deal(Share* shares, int threads, int32_t steps) noexcept nogil:
    cdef int i
    for i in range(threads):
        shares[i].run = shares[i].dealt = (steps * i // threads) << 16 | steps * (i + 1) // threads


cdef inline int32_t length_of(int32_t run) noexcept nogil:
    return (run & 0xFFFF) - (run >> 16)


cdef inline int32_t next_step(Share* own) noexcept nogil:
    """Return the next step of a run, or -1 if it is empty."""
    cdef int32_t run = atomic_get(&own.run)
    while length_of(run):
        if atomic_replace(&own.run, run, run + (1 << 16)):
            return run >> 16
        run = atomic_get(&own.run)
    return -1


cdef inline int32_t take_over(Share* own, Share* shares, int threads, int32_t least) noexcept nogil:
    """Refill an empty run, and return its first step. -1 if no half has `least` steps."""
    cdef int32_t run, spare, found, most, first
    cdef Share* longest
    cdef int i
    while True:
        longest, found, most = NULL, 0, 0
        for i in range(threads):
            run = atomic_get(&shares[i].run)
            spare = length_of(run) if run == shares[i].dealt else (length_of(run) + 1) // 2
            if spare > most and (spare >= least or run == shares[i].dealt):
                longest, found, most = shares + i, run, spare
        if not longest:
            return -1
        if atomic_replace(&longest.run, found, found - most):
            first = (found & 0xFFFF) - most
            atomic_swap(&own.run, (first + 1) << 16 | first + most)
            return first
