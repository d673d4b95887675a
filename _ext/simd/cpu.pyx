# cpu-levels: baseline
"""Detects the instruction sets that the CPU supports."""

cdef extern from "simd/cpu.h":
    int supported_level()


def highest_level():
    """Return the index in `kernels.LEVELS` of the best one."""
    return supported_level()
