"""Our calls beside their peers', each with a check that the two do the same job."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import c_peers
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
    image: np.ndarray


def alike(share):
    """Check that masks agree on that share of the pixels. Peers differ in borders and rounding."""
    return lambda ours, theirs: (ours == (theirs > 0)).mean() >= share


def close(ours, theirs):
    return np.allclose(ours, theirs, rtol=1e-3 if np.asarray(ours).dtype == np.float32 else 1e-9)


def with_doxapy(page):
    doxapy = peer("doxapy")
    window = {"window_size": WINDOW}
    rows = [
        ("sauvola", "SAUVOLA", window, {}, 0.99),
        ("sauvola", "SAUVOLA", {**window, "workers": 1}, {}, 0.99),
        ("wolf", "WOLF", {**window, "k": 0.2}, {"k": 0.2}, 0.99),
        ("bernsen", "BERNSEN", {**window, "global_threshold": 100}, {}, 0.999),
        ("wellner", "WELLNER", {"s": WINDOW}, {}, 0.9),
        ("niblack", "NIBLACK", window, {"k": -0.2}, 0.99),
        ("nick", "NICK", window, {}, 0.99),
        ("phansalkar", "PHANSALKAR", {**window, "k": 0.2, "p": 3}, {}, 0.99),
        ("singh", "TRSINGH", {**window, "k": 0.2}, {"k": 0.2}, 0.9),
        ("bradley", "BRADLEY", window, {}, 0.99),
        ("otsu", "OTSU", {}, {}, 1),
        ("su", "SU", window, {}, 0.99),
        ("isauvola", "ISAUVOLA", window, {}, 0.99),
        ("gatos", "GATOS", window, {}, 0.98),
    ]
    for name, other, ours, theirs, share in rows if doxapy else []:
        algorithm = getattr(doxapy.Binarization.Algorithms, other)
        yield Pair(
            name + (", one thread" if "workers" in ours else ""),
            "doxapy",
            partial(th.binarize, page, name, **ours),
            [partial(doxapy.to_binary, algorithm, page, {"window": WINDOW, **theirs})],
            alike(share),
            page,
        )
    if doxapy:
        noise = np.random.default_rng(0).integers(0, 256, page.shape, np.uint8)
        sauvola = doxapy.Binarization.Algorithms.SAUVOLA
        ours = partial(th.binarize, noise, "sauvola", **window)
        theirs = partial(doxapy.to_binary, sauvola, noise, {"window": WINDOW})
        yield Pair("sauvola, on pure noise", "doxapy", ours, [theirs], alike(0.99), noise)


def printed_page(page):
    wanted = ("sauvola", "sauvola, one thread", "wolf", "bernsen", "wellner", "bradley", "otsu")
    for pair in (*with_doxapy(page), *with_opencv(page)):
        if pair.name in wanted:
            yield pair._replace(name=f"{pair.name}, dense print")


def at_each_setting(cv2, function, *arguments):
    """Run OpenCV's call on one thread, and on its usual number."""

    def call(count):
        if cv2.getNumThreads() != count:
            cv2.setNumThreads(count)
        return image_of(function, *arguments)

    return [partial(call, count) for count in sorted({1, cv2.getNumberOfCPUs()})]


def image_of(function, *arguments):
    result = function(*arguments)
    return result[1] if isinstance(result, tuple) else result


def mean_check(image):
    """Check the means, since the peers subtract a constant where Bradley takes a share."""
    params = {"block_size": WINDOW, "local_method": "mean", "mode": "nearest", "offset": 14.5}
    mean = th.binarize(image, "local", **params)
    return lambda ours, theirs: alike(0.995)(mean, theirs) and alike(0.8)(ours, theirs)


def with_opencv(page):
    if not (cv2 := peer("cv2")):
        return
    frame = tiled(page[400:, 400:], (240, 320))
    room = np.empty(frame.shape, bool), np.empty_like(frame)
    for image, note, workers, out, dst in (
        (page, "", None, None, None),
        (frame, ", 320x240 with `out=`", None, *room),
        (frame, ", 320x240 with `out=`, one thread", 1, *room),
    ):
        ours = partial(th.binarize, image, "bradley", window_size=WINDOW, out=out, workers=workers)
        theirs = at_each_setting(cv2, cv2.adaptiveThreshold, image, 1, 0, 0, WINDOW, 15, dst)
        yield Pair(f"bradley{note}", "OpenCV mean", ours, theirs, mean_check(image), image)
        ours = partial(th.binarize, image, "otsu", out=out, workers=workers)
        theirs = at_each_setting(cv2, cv2.threshold, image, 0, 1, cv2.THRESH_OTSU, dst)
        yield Pair(f"otsu{note}", "OpenCV", ours, theirs, alike(1), image)
    ours = partial(th.binarize, page, "local", block_size=WINDOW, offset=14.5, mode="nearest")
    theirs = at_each_setting(cv2, cv2.adaptiveThreshold, page, 1, 1, 0, WINDOW, 15)
    yield Pair("local (gaussian)", "OpenCV Gaussian", ours, theirs, alike(0.99), page)
    stack = tiled(page, (256_000, 256)).reshape(1000, 256, 256)
    loop = at_each_setting(cv2, lambda: [cv2.threshold(p, 0, 1, cv2.THRESH_OTSU)[1] for p in stack])
    ours = partial(th.binarize, stack, "otsu", stack=True)
    yield Pair(
        "otsu, 1,000 planes of 256x256",
        "a loop over OpenCV",
        ours,
        loop,
        lambda ours, theirs: alike(0.999)(ours, np.array(theirs)),
        stack,
    )


def with_c_libraries(page):
    ours = {name: partial(th.binarize, page, name) for name in ("otsu", "bradley", "sauvola")}
    if ipp := c_peers.ipp():
        theirs = partial(c_peers.ipp_adaptive, ipp, page, WINDOW, 14.5)
        bradley = partial(ours["bradley"], window_size=WINDOW)
        yield Pair("bradley", "IPP mean", bradley, [theirs], mean_check(page), page)
        theirs = partial(c_peers.ipp_otsu, ipp, page)
        yield Pair("otsu", "IPP", ours["otsu"], [theirs], alike(0.99), page)
    if leptonica := c_peers.leptonica():
        theirs = c_peers.leptonica_sauvola(leptonica, page, WINDOW)
        sauvola = partial(ours["sauvola"], window_size=WINDOW)
        yield Pair("sauvola", "Leptonica", sauvola, [theirs], c_peers.holds_the_ink, page)
    if ihist := peer("ihist"):
        yield Pair(
            "`histogram`",
            "ihist",
            partial(th.histogram, page),
            [partial(ihist.histogram, page, parallel=parallel) for parallel in (False, True)],
            lambda ours, theirs: np.array_equal(ours[0], theirs[ours[1]]),
            page,
        )


def masks_of_scikit_image(page):
    if not (filters := peer("skimage.filters")):
        return
    for image in ((page / 255).astype(np.float32), page / 255):
        yield Pair(
            f"sauvola, {image.dtype}",
            "scikit-image",
            partial(th.binarize, image, "sauvola", window_size=WINDOW),
            [lambda image=image: image > filters.threshold_sauvola(image, WINDOW)],
            alike(0.999),
            image,
        )
    part = tiled(page, (700, 700))
    yield Pair(
        "`threshold_local_otsu`, 700x700, window 31",
        "scikit-image",
        partial(th.threshold_local_otsu, part, 31),
        [partial(filters.rank.otsu, part, np.ones((31, 31), bool))],
        lambda ours, theirs: (ours == theirs).mean() > 0.9,
        part,
    )


def masks(page, printed):
    yield from with_doxapy(page)
    yield from printed_page(printed)
    for group in (with_opencv, with_c_libraries, masks_of_scikit_image):
        yield from group(page)


def as_good(image, ours, theirs):
    """Check that our multi-Otsu classes leave no more variance than the peer's."""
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
        yield name, f"threshold_{name}", (image,)
    yield "mean", "threshold_mean", (image,)
    yield "otsu, uint16", "threshold_otsu", (deep,)
    yield "otsu, float32", "threshold_otsu", (floats,)
    yield "mean, float32", "threshold_mean", (floats,)
    yield "multiotsu", "threshold_multiotsu", (image, 5 if image.size > 10**6 else 3)
    for name in ("sauvola", "niblack"):
        yield name, f"threshold_{name}", (image, side)
        yield f"{name}, float32", f"threshold_{name}", (floats, side)
        yield f"{name}, float64", f"threshold_{name}", (image / 255, side)
    yield "local, mean", "threshold_local", (image, side, "mean")
    yield "local, gaussian", "threshold_local", (image, side)
    yield "local, median", "threshold_local", (image, 15 if image.ndim == 2 else 5, "median")
    yield "hysteresis", "apply_hysteresis_threshold", (image, low, high)


def drop_ins(image):
    """Pair each drop-in function with scikit-image's."""
    filters = peer("skimage.filters")
    for label, function, arguments in _drop_in_rows(image) if filters else []:
        ours, theirs = (partial(getattr(module, function), *arguments) for module in (th, filters))
        if label == "minimum":
            try:
                theirs()
            except RuntimeError:
                continue  # this image has no two peaks
        check = partial(as_good, image) if label == "multiotsu" else close
        yield Pair(label, "scikit-image", ours, [theirs], check, arguments[0])


def stack_of(page):
    return tiled(page, (24 * 160, 200)).reshape(24, 160, 200)
