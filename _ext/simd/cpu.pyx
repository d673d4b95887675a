# cpu-levels: baseline
"""What the CPU can run."""

cdef extern from "simd/cpu.h":
    int supported_level()


def highest_level():
    """Its place in `kernels.LEVELS`."""
    return supported_level()
