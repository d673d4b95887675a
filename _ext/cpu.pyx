"""What the CPU can run. Built for the baseline alone."""

cdef extern from "cpu.h":
    int supported_level()


def highest_level():
    """0 for the baseline, 1 for AVX2, 2 for AVX-512."""
    return supported_level()
