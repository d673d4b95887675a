"""How time and memory grow with the window, the image, and the kind of input."""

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
    """Measure the scratch by tracemalloc, which sees it all, as kernels use Python's allocator."""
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
        "window 201 / 11",
        "per pixel, 87 / 8.7 MP",
        "MiB at 87 MP",
    ]
    return header, rows


def other_inputs(image):
    """Time each input, relative to the same method on a plain page of bytes."""
    page, (y, x) = tiled(image), np.ogrid[-1:1:3508j, -1:1:2480j]
    masks = {"in a disc": np.hypot(y, x) < 0.9}
    masks["random mask"] = np.random.default_rng(0).random(page.shape) < 0.7
    forms = {"float32": (page / 255).astype(np.float32), "float64": page / 255}
    forms["Fortran order"], rows = np.asfortranarray(page), []
    for name in [*SUMMED[:6], "bernsen", "wellner", "otsu", "zhang_dou"]:
        known = th.methods()[name].parameters
        call = partial(
            th.binarize, method=name, **{key: 51 for key in known if key == "window_size"}
        )
        calls = [partial(call, form) for form in (page, *forms.values())]
        calls += [
            partial(call, page, mask=mask) for mask in masks.values() if "window_size" in known
        ]
        plain, *others = race(calls, 2)
        rows.append([name, plain, *[*(time / plain for time in others), "", ""][:5]])
    return ["binarize", "ms, bytes", *forms, *masks], rows


def deep_window(image):
    volume = tiled(image, (64 * 256, 256)).reshape(64, 256, 256) * np.uint16(257)
    small, large = race([partial(th.binarize, volume, "sauvola", window_size=n) for n in (5, 31)])
    return large / small


def beyond_32_bits(image):
    """Threshold a page that repeats past 2**32 pixels. Its far end must match a short copy's."""
    block = tiled(image, (256, 65536))
    vast, short = np.tile(block, (257, 1)), np.tile(block, (2, 1))
    counts = th.histogram(block)[0]
    right = np.array_equal(th.histogram(vast)[0], 257 * counts)
    for name, params in (("sauvola", {"window_size": 51}), ("mean", {})):
        right &= np.array_equal(
            th.binarize(vast, name, **params)[-256:], th.binarize(short, name, **params)[-256:]
        )
    return "right" if right else "WRONG"


def import_milliseconds(statement):
    script = f"""
import numpy, time
start = time.perf_counter()
{statement}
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
        ["Sauvola on 64x256x256 uint16, window 31 / 5", deep_window(image)],
        ["histogram, Sauvola and mean of 4.3 billion pixels", vast],
        ["ms that the import adds to NumPy's", import_milliseconds("import thresholding")],
        *(
            [f"the same, with `{name}`", import_milliseconds(f"from thresholding import {name}")]
            for name in ("threshold_otsu", "binarize")
        ),
    ]


EXPERIMENTS = {"inputs": other_inputs, "growth": growth, "limits": limits}
