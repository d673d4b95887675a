"""Our calls beside their peers', each with a check that the two do the same job."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from common import peer, tiled

import thresholding as th

WINDOW = 51


class Pair(NamedTuple):
    name: str
    against: str
    ours: Callable
    theirs: list  # the peer at each of its thread settings
    check: Callable
    target: float | None
    image: np.ndarray


def alike(share):
    """Masks agree on that share of the pixels. Peers treat borders and rounding their own way."""
    return lambda ours, theirs: (ours == (theirs > 0)).mean() >= share


def close(ours, theirs):
    return np.allclose(ours, theirs, rtol=1e-3 if np.asarray(ours).dtype == np.float32 else 1e-9)


def with_doxapy(page):
    doxapy = peer("doxapy")
    window = {"window_size": WINDOW}
    rows = [
        ("sauvola", "SAUVOLA", window, {}, 15, 0.99),
        ("sauvola", "SAUVOLA", {**window, "workers": 1}, {}, 9, 0.99),
        ("wolf", "WOLF", {**window, "k": 0.2}, {"k": 0.2}, 12, 0.99),
        ("bernsen", "BERNSEN", {**window, "global_threshold": 100}, {}, 10, 0.999),
        ("wellner", "WELLNER", {"s": WINDOW}, {}, 3, 0.9),
        ("niblack", "NIBLACK", window, {"k": -0.2}, 3, 0.99),
        ("nick", "NICK", window, {}, 3, 0.99),
        ("phansalkar", "PHANSALKAR", {**window, "k": 0.2, "p": 3}, {}, 3, 0.99),
        ("singh", "TRSINGH", {**window, "k": 0.2}, {"k": 0.2}, 3, 0.9),
        ("bradley", "BRADLEY", window, {}, 3, 0.99),
        ("otsu", "OTSU", {}, {}, 3, 1),
        ("su", "SU", window, {}, 3, 0.99),
        ("isauvola", "ISAUVOLA", window, {}, 3, 0.99),
        ("gatos", "GATOS", window, {}, 3, 0.98),
        ("auto", "SU", {}, {}, 2, 0.8),
    ]
    for name, other, ours, theirs, target, share in rows if doxapy else []:
        algorithm = getattr(doxapy.Binarization.Algorithms, other)
        yield Pair(
            name + (", one thread" if "workers" in ours else ""),
            "doxapy Su" if name == "auto" else "doxapy",
            partial(th.binarize, page, name, **ours),
            [partial(doxapy.to_binary, algorithm, page, {"window": WINDOW, **theirs})],
            alike(share),
            target,
            page,
        )
    if doxapy:  # the worst case: no plain paper to pass over
        noise = np.random.default_rng(0).integers(0, 256, page.shape, np.uint8)
        sauvola = doxapy.Binarization.Algorithms.SAUVOLA
        ours = partial(th.binarize, noise, "sauvola", **window)
        theirs = partial(doxapy.to_binary, sauvola, noise, {"window": WINDOW})
        yield Pair("sauvola, on pure noise", "doxapy", ours, [theirs], alike(0.99), None, noise)


def with_opencv(page):
    if not (cv2 := peer("cv2")):
        return
    threads = cv2.getNumThreads()

    def settings(function, *arguments):
        def call(count):
            if cv2.getNumThreads() != count:
                cv2.setNumThreads(count)
            result = function(*arguments)
            return result[1] if isinstance(result, tuple) else result

        return [partial(call, count) for count in sorted({1, threads})]

    for image, note, targets in (
        (page, "", (4, 2)),
        (tiled(page, (240, 320)), ", 320x240", (1, 1)),
    ):
        # OpenCV subtracts a constant where Bradley takes a share, so the means are what is checked.
        mean = th.binarize(
            image, "local", block_size=WINDOW, local_method="mean", mode="nearest", offset=14.5
        )
        yield Pair(
            f"bradley{note}",
            "OpenCV mean",
            partial(th.binarize, image, "bradley", window_size=WINDOW),
            settings(cv2.adaptiveThreshold, image, 1, cv2.ADAPTIVE_THRESH_MEAN_C, 0, WINDOW, 15),
            lambda ours, theirs, mean=mean: alike(0.999)(mean, theirs) and alike(0.8)(ours, theirs),
            targets[0],
            image,
        )
        otsu = settings(cv2.threshold, image, 0, 1, cv2.THRESH_OTSU)
        yield Pair(
            f"otsu{note}",
            "OpenCV",
            partial(th.binarize, image, "otsu"),
            otsu,
            alike(1),
            targets[1],
            image,
        )
    yield Pair(
        "local (gaussian)",
        "OpenCV Gaussian",
        partial(th.binarize, page, "local", block_size=WINDOW, offset=14.5, mode="nearest"),
        settings(cv2.adaptiveThreshold, page, 1, cv2.ADAPTIVE_THRESH_GAUSSIAN_C, 0, WINDOW, 15),
        alike(0.99),
        2,
        page,
    )


def masks(page):
    yield from with_doxapy(page)
    yield from with_opencv(page)
    ours, otsu = (partial(th.binarize, page, name) for name in ("zhang_dou", "otsu"))
    yield Pair("zhang_dou", "our otsu", ours, [otsu], alike(0.7), 2, page)


def _as_good(image, ours, theirs):
    """Multi-Otsu: our classes leave no more variance."""
    counts, levels = th.histogram(image)

    def between(thresholds):
        classes = np.searchsorted(thresholds, levels)
        return (np.bincount(classes, counts * levels) ** 2 / np.bincount(classes, counts)).sum()

    return between(ours) >= between(theirs) * (1 - 1e-14)


def _drop_in_rows(image):
    low, high = np.quantile(image, [0.4, 0.8]).tolist()
    floats, side = (image / 255).astype(np.float32), WINDOW if image.size > 10**6 else 15
    deep = image.astype(np.uint16) << 8 | np.random.default_rng(0).integers(
        0, 256, image.shape, np.uint16
    )
    for name in ("otsu", "yen", "isodata", "li", "triangle", "minimum"):
        yield name, f"threshold_{name}", (image,), 15
    yield "mean", "threshold_mean", (image,), 1
    yield "otsu, uint16", "threshold_otsu", (deep,), 7
    yield "otsu, float32", "threshold_otsu", (floats,), 8
    yield "mean, float32", "threshold_mean", (floats,), 1
    yield "multiotsu", "threshold_multiotsu", (image, 5 if image.size > 10**6 else 3), 300
    for name in ("sauvola", "niblack"):
        yield name, f"threshold_{name}", (image, side), 30
        yield f"{name}, float32", f"threshold_{name}", (floats, side), 20
    yield "local, mean", "threshold_local", (image, side, "mean"), 10
    yield "local, gaussian", "threshold_local", (image, side), 20
    yield "local, median", "threshold_local", (image, 15 if image.ndim == 2 else 5, "median"), 100
    yield "hysteresis", "apply_hysteresis_threshold", (image, low, high), 10


def drop_ins(image, target=None):
    """Beside scikit-image. `target` replaces those set for a whole page."""
    filters = peer("skimage.filters")
    for label, function, arguments, wanted in _drop_in_rows(image) if filters else []:
        ours, theirs = (partial(getattr(module, function), *arguments) for module in (th, filters))
        if label == "minimum":
            try:
                theirs()
            except RuntimeError:
                continue  # this image has no two peaks
        check = partial(_as_good, image) if label == "multiotsu" else close
        yield Pair(label, "scikit-image", ours, [theirs], check, target or wanted, arguments[0])


def small_and_stack(page):
    middle = page[len(page) // 8 :, page.shape[1] // 8 :]
    return {
        "64x64": tiled(middle, (64, 64)),
        "stack": tiled(page, (24 * 160, 200)).reshape(24, 160, 200),
    }
