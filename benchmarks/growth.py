"""How time and memory grow with the window and the image."""

import subprocess
import sys
import tracemalloc
from functools import partial

import numpy as np
from common import race, tiled

import thresholding as th

SUMMED = ["sauvola", "niblack", "wolf", "nick", "phansalkar", "bradley", "singh", "savakis"]
LARGE = (11093, 7843)  # ten A4 pages


def scratch_mebibytes(call):
    """Kernels take their scratch from Python's allocator, so tracemalloc sees all of it."""
    tracemalloc.start()
    result = call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return (peak - result.nbytes) / 2**20


def growth(image):
    page, large, rows = tiled(image), tiled(image, LARGE), []
    for name in [*SUMMED, "bernsen"]:
        cases = ((page, 11), (page, 201), (page, 51), (large, 51))
        calls = [partial(th.binarize, pixels, name, window_size=window) for pixels, window in cases]
        narrow, wide, small, big = race(calls, 2.5)
        per_pixel = big / large.size / (small / page.size)
        rows.append([name, wide / narrow, per_pixel, scratch_mebibytes(calls[-1])])
    header = [
        "binarize",
        "window 201 / 11 (at most 1.3)",
        "per pixel, 87 / 8.7 MP (1.5)",
        "MiB at 87 MP (16)",
    ]
    return header, rows


def beyond_32_bits(image):
    """A page repeated down 2**32 pixels and more, whose far end must match a short copy's."""
    block = tiled(image, (256, 65536))
    vast, short = np.tile(block, (257, 1)), np.tile(block, (2, 1))
    counts = th.histogram(block)[0]
    right = np.array_equal(th.histogram(vast)[0], 257 * counts)
    for name, params in (("sauvola", {"window_size": 51}), ("mean", {})):
        right &= np.array_equal(
            th.binarize(vast, name, **params)[-256:], th.binarize(short, name, **params)[-256:]
        )
    return "right" if right else "WRONG"


def import_milliseconds():
    script = """
import numpy, time
start = time.perf_counter()
import thresholding
print(time.perf_counter() - start)
"""
    return 1000 * min(
        float(subprocess.check_output([sys.executable, "-P", "-c", script])) for _ in range(15)
    )


def limits(image):
    try:
        vast = beyond_32_bits(image)
    except MemoryError:
        vast = "skipped: needs 9 GB"
    return ["check", "result"], [
        ["histogram, Sauvola and mean of 4.3 billion pixels", vast],
        ["ms that the import adds to NumPy's (at most 30)", import_milliseconds()],
    ]


EXPERIMENTS = {"growth": growth, "limits": limits}
