from libc.stdint cimport int32_t, uint32_t

cdef extern from "threads/system.h" nogil:
    ctypedef int32_t Atomic
    int32_t atomic_get(Atomic*)
    int32_t atomic_swap(Atomic*, int32_t)
    bint atomic_replace(Atomic*, int32_t, int32_t)
    uint32_t microseconds()
    void pause_core()
    void yield_core()
