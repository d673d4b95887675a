"""The five papers' own experiments, on one thread."""

import importlib
import shutil
import subprocess
import sys
from functools import cache, partial

import numpy as np
from common import ROOT, peer, race, tiled

import thresholding as th
from thresholding._core import kernels

binarize = partial(th.binarize, workers=1)


@cache
def naive():
    if not peer("Cython"):
        return None
    folder = ROOT / "build" / "naive"
    folder.mkdir(parents=True, exist_ok=True)
    shutil.copy2(ROOT / "benchmarks" / "naive.pyx", folder)
    build = [sys.executable, "-m", "Cython.Build.Cythonize", "-i", "-q", "naive.pyx"]
    subprocess.run(build, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    sys.path.insert(0, str(folder))
    return importlib.import_module("naive")


def duong(image):
    page, rows = tiled(image, (600, 800)), []
    level, out = int(th.threshold_otsu(page)), np.empty(page.shape, np.uint8)
    for size in (11, 15, 21, 25, 29, 33, 37) if naive() else ():
        slow = partial(naive().savakis, np.pad(page, size // 2, "reflect"), size, level, out)
        fast = partial(binarize, page, "savakis", window_size=size, global_threshold=level)
        slow()
        assert np.array_equal(out, fast())
        times = race([slow, fast], 0.5, 3)
        rows.append([size, *times, times[0] / times[1]])
    return ["M, at 800x600", "naive ms", "`savakis` ms", "ratio"], rows


def _race_methods(page, names, claims):
    times = race([partial(binarize, page, name) for name in names])
    size = f"{page.shape[1]}x{page.shape[0]}"
    return [f"at {size}", "ms", "the paper's ms"], [
        list(row) for row in zip(names, times, claims, strict=True)
    ]


def zhang_ye_hu(image):
    return _race_methods(tiled(image, (1940, 2588)), ["wall", "wellner", "bradley"], [504, 97, 57])


def zhang_dou(image):
    return _race_methods(tiled(image, (240, 320)), ["otsu", "singh", "zhang_dou"], [41, 46, 20])


def chung_tsai(image):
    """Time the kernels alone, on the occupied bins of one page's histogram."""
    counts, rows = th.histogram(image)[0].astype(float), []
    levels = np.flatnonzero(counts)
    bins = len(levels)
    stops = np.array([*range(32, bins, 32), bins], np.intp)
    for name, claim in (("otsu", "36%"), ("kittler", "16%")) if naive() else ():
        kittler, costs = name == "kittler", np.empty(bins)
        given = (counts[levels] / counts.sum(), levels * 1.0, kittler, costs)
        searches = [
            partial(kernels.heap_of_groups.heap, *given, 8, stops, 1e-9),
            partial(kernels.heap_of_groups.scan, *given),
        ]
        for search in searches:
            costs[:] = np.inf
            search()
            assert levels[costs.argmin()] == naive().quadratic(counts, kittler)
        times = [1000 * ms for ms in race([partial(naive().quadratic, counts, kittler), *searches])]
        rows.append([name, *times, f"{1 - times[1] / times[0]:.0%}", claim])
    return ["search", "quadratic µs", "heap µs", "scan µs", "the heap saves", "claimed"], rows


EXPERIMENTS = {
    function.__name__: function for function in (duong, zhang_ye_hu, zhang_dou, chung_tsai)
}
