"""The calls for users of ImageJ, OpenCV's extras, CellProfiler and rank filters, beside those.

python benchmarks/switching.py [--pages DIR] [--write-docs]
"""

import argparse
import sys
import warnings
from functools import partial

import numpy as np
from common import ROOT, machine, peer, publish, race, scan, table, tiled
from pairs import Pair, at_each_setting, close
from speed import measure

import thresholding as th

sys.path.append(str(ROOT / "tests"))
from reference import imagej as oracle
from reference.histograms import robust_background

RADIUS = 15
EXTREMES, MOMENTS = ["MIN", "MAX"], ["MEAN", "VARIANCE"]
# The rank filters that the plugin runs. Its Otsu uses none, and stands beside the median.
FILTERS = {
    **dict.fromkeys(["Bernsen", "Contrast", "MidGrey"], EXTREMES),
    "Mean": ["MEAN"],
    **dict.fromkeys(["Niblack", "Phansalkar", "Sauvola"], MOMENTS),
    **dict.fromkeys(["Median", "Otsu"], ("MEDIAN",)),
}


def with_imagej(page):
    """Have Java time its filters alone. Its first rounds warm it up, and the best one counts."""
    with oracle.ImageJ() as imagej:
        for method, kinds in FILTERS.items():
            image = tiled(page, (512, 512) if "MEDIAN" in kinds else (2048, 2048))
            call = partial(th.imagej.auto_local_threshold, image, method, RADIUS)
            if method != "Otsu":
                assert np.array_equal(call(), imagej.local_mask(image, method, RADIUS))
            given, ours, theirs = image.astype("f4") if "MEAN" in kinds else image, np.inf, np.inf
            for _ in range(4):
                theirs = min(
                    theirs, 1000 * sum(imagej.rank(given, kind, RADIUS)[1] for kind in kinds)
                )
                ours = min(ours, *race([call], 0.1, 1))
            name = f"`auto_local_threshold`, {method}, {len(image)}x{len(image)}"
            yield name, f"ImageJ's {' and '.join(kinds).lower()}", ours, theirs, theirs / ours


def with_opencv(page, cv2):
    def same(ours, theirs):
        return (ours == theirs).mean() > 0.99999

    def masked(module, dst, flags):
        return module.thresholdWithMask(page, dst, mask, 127, 255, flags)[1]

    y, x = np.ogrid[-1 : 1 : len(page) * 1j, -1 : 1 : page.shape[1] * 1j]
    mask = (x * x + y * y < 1).view(np.uint8)
    for name, flags in (("fixed", 0), ("Otsu", 8)):
        ours = partial(masked, th.opencv, page.copy(), flags)
        theirs = at_each_setting(cv2, masked, cv2, page.copy(), flags)
        yield Pair(f"`thresholdWithMask`, {name}", "OpenCV", ours, theirs, same, page)
    for method, name in enumerate(("Niblack", "Sauvola", "Wolf", "NICK")):
        arguments = page, 255, 0, 51, 0.2, None, method
        ours = partial(th.opencv.niBlackThreshold, *arguments)
        theirs = at_each_setting(cv2, cv2.ximgproc.niBlackThreshold, *arguments)
        yield Pair(f"`niBlackThreshold`, {name}", "OpenCV", ours, theirs, same, page)


def with_sorting(page):
    noise = np.random.default_rng(0).random(page.shape)
    deep = ((page + noise) * 256).astype(np.uint16)
    for image in (deep, deep / np.float32(65535), page + noise):
        ours, twin = (
            partial(f, image) for f in (th.threshold_robust_background, robust_background)
        )
        name = f"`threshold_robust_background`, {image.dtype}"
        yield Pair(name, "its twin, by NumPy's sort", ours, [twin], close, image)


def with_rank_otsu(page, rank):
    volume = np.stack([page[400 + z : 600 + z, 400:600] for z in range(40)])
    for side in (3, 9):
        inner = (slice(side // 2, -(side // 2)),) * 3
        yield Pair(
            f"`threshold_local_otsu`, 40x200x200, window {side}",
            "scikit-image",
            partial(th.threshold_local_otsu, volume, side),
            [partial(rank.otsu, volume, np.ones((side,) * 3, bool))],
            lambda ours, theirs, inner=inner: (ours == theirs)[inner].mean() > 0.9,
            volume,
        )


def with_rank_filters(page, rank):
    disk = peer("skimage.morphology").disk
    plane = tiled(page, (700, 700))
    deep = plane * np.uint16(16) + np.random.default_rng(0).integers(0, 16, plane.shape, np.uint16)
    cases = [("700x700", plane, 15), ("700x700, `disk(1)`", plane, 1)]
    cases += [("300x300, `disk(100)`", plane[:300, :300].copy(), 100)]
    cases += [("300x300, 12 bits", deep[:300, :300].copy(), 15)]
    warnings.filterwarnings("ignore", "Bad rank filter performance")
    for name in th.rank.__all__:
        options = {"p0": 0.5} if name == "threshold_percentile" else {}
        for label, image, radius in cases:
            ours, theirs = (
                partial(getattr(module, name), image, disk(radius), **options)
                for module in (th.rank, rank)
            )
            yield Pair(
                f"`rank.{name}`, {label}", "scikit-image", ours, [theirs], np.array_equal, image
            )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--pages")
    parser.add_argument("--write-docs", action="store_true")
    arguments = parser.parse_args()
    page = tiled(scan(arguments.pages))
    rows, pairs = [*with_imagej(page)] if oracle.is_installed() else [], [*with_sorting(page)]
    if cv2 := peer("cv2"):
        pairs += with_opencv(page, cv2)
    if rank := peer("skimage.filters.rank"):
        pairs += with_rank_otsu(page, rank)
        pairs += with_rank_filters(page, rank)
    rows += [list(measure(pair, 3).values())[:5] for pair in pairs]
    text = f"On: {machine()}.\n\n{table(['ours', 'against', 'ms', 'their ms', 'ratio'], rows)}"
    publish("performance.md", "switching", text, arguments.write_docs)


if __name__ == "__main__":
    main()
