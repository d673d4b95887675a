# One thread waits for another to ring. It spins briefly, since waking from sleep takes longer than
# a short call does, and then sleeps on a lock, so that an idle process uses no CPU.
from libc.stdint cimport uint32_t

from threads.system cimport (Atomic, atomic_get, atomic_replace, atomic_swap, microseconds,
                             pause_core, yield_core)

cdef extern from "Python.h" nogil:  # none of these needs the GIL
    void* PyThread_allocate_lock()
    int PyThread_acquire_lock(void*, int)
    int PyThread_acquire_lock_timed(void*, long long, int)
    void PyThread_release_lock(void*)

cdef enum:
    QUIET, RUNG, ASLEEP

cdef struct Bell:
    Atomic state
    void* lock  # held, except to wake a sleeper


cdef inline bint open_bell(Bell* bell) noexcept nogil:
    if not bell.lock:
        bell.lock = PyThread_allocate_lock()
        return bell.lock != NULL and PyThread_acquire_lock(bell.lock, 1)
    return True


cdef inline void ring(Bell* bell) noexcept nogil:
    if atomic_swap(&bell.state, RUNG) == ASLEEP:
        PyThread_release_lock(bell.lock)


cdef inline uint32_t spin_for(Bell* bell, uint32_t limit) noexcept nogil:
    """Return the microseconds that passed: far above the limit if another thread wanted the core."""
    cdef uint32_t began = microseconds(), passed = 0
    cdef int _
    while passed < limit:
        for _ in range(256):
            if atomic_get(&bell.state) == RUNG:
                return passed
            pause_core()
        yield_core()
        passed = microseconds() - began
    return passed


cdef inline void sleep_for(Bell* bell) noexcept nogil:
    """Sleep until the bell rings, or return at once if it has rung."""
    if atomic_replace(&bell.state, QUIET, ASLEEP):
        PyThread_acquire_lock(bell.lock, 1)
    atomic_swap(&bell.state, QUIET)


cdef inline bint has_rung(Bell* bell, uint32_t limit) noexcept nogil:
    """Sleep until it has, or for so many microseconds. It stays rung, for `sleep_for`."""
    if not atomic_replace(&bell.state, QUIET, ASLEEP):
        return True
    if PyThread_acquire_lock_timed(bell.lock, limit, 0) == 1:
        return True
    if atomic_replace(&bell.state, ASLEEP, QUIET):
        return False
    return PyThread_acquire_lock(bell.lock, 1)  # it rang just too late
