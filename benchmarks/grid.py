"""Every drop-in call beside the one that it replaces, over small sizes and all the usual types.

python benchmarks/grid.py [--pages DIR] [--only TEXT] [--write-docs]
"""

import argparse
import sys
from functools import partial

import numpy as np
from common import A4, machine, peer, publish, race, scan, table, tiled
from pairs import as_good, at_each_setting, close, image_of

import thresholding as th

SIDES = (32, 128, 512)
DTYPES = ("uint8", "uint16", "float32", "float64")
SHAPES = ((64, 64), (240, 320), (480, 640), (1080, 1920), A4)
WINDOW = 15


def in_type(image, dtype):
    """uint16 holds 12 bits, as most cameras give. Noise fills the levels between a byte's."""
    noise = np.random.default_rng(0).random(image.shape)
    if dtype == "uint8":
        return image
    return ((image + noise) * (16 if dtype == "uint16" else 1 / 256)).astype(dtype)


def scikit_image_calls(image):
    for name in ("otsu", "yen", "isodata", "li", "triangle", "minimum", "mean", "multiotsu"):
        yield name, f"threshold_{name}", (image,)
    for name in ("sauvola", "niblack"):
        yield name, f"threshold_{name}", (image, WINDOW)
    for name in ("mean", "gaussian", "median"):
        yield f"local, {name}", "threshold_local", (image, WINDOW, name)
    limits = np.quantile(image, [0.4, 0.8]).tolist()
    yield "hysteresis", "apply_hysteresis_threshold", (image, *limits)


def opencv_calls(image):
    yield "fixed", "threshold", (image, 127, 255, 0)
    yield "fixed, uint16", "threshold", (in_type(image, "uint16"), 2000, 4095, 0)
    yield "fixed, float32", "threshold", (in_type(image, "float32"), 0.5, 1, 0)
    yield "Otsu", "threshold", (image, 0, 255, 8)
    yield "Otsu, uint16", "threshold", (in_type(image, "uint16"), 0, 4095, 8)
    yield "triangle", "threshold", (image, 0, 255, 16)
    for method, name in enumerate(("mean", "Gaussian")):
        for side in (3, 11, 51):
            yield f"{name}, {side}", "adaptiveThreshold", (image, 255, method, 0, side, 10)


def ratio(label, ours, theirs, agree):
    if not agree(ours(), theirs[0]()):
        sys.exit(f"{label}: the results disagree, so their times mean nothing")
    ours, *theirs = race([ours, *theirs], 0.6, 4)
    return min(theirs) / ours


def against_scikit_image(filters, part, only):
    rows = {}
    for dtype in DTYPES:
        for side in SIDES:
            image = in_type(tiled(part, (side, side)), dtype)
            for label, function, arguments in scikit_image_calls(image):
                if only not in label:
                    continue
                ours, theirs = (partial(getattr(m, function), *arguments) for m in (th, filters))
                agree = partial(as_good, image) if label == "multiotsu" else close
                try:
                    found = ratio(label, ours, [theirs], agree)
                except RuntimeError:
                    found = "-"  # this histogram never has two peaks
                rows.setdefault(label, []).append(found)
    header = ["", *(f"{dtype}, {side}" for dtype in DTYPES for side in SIDES)]
    return table(header, [[label, *found] for label, found in rows.items()])


def against_opencv(cv2, part, only):
    rows = {}
    for shape in SHAPES:
        for label, function, arguments in opencv_calls(tiled(part, shape)):
            if only in label:
                ours = partial(image_of, getattr(th.opencv, function), *arguments)
                theirs = at_each_setting(cv2, getattr(cv2, function), *arguments)
                found = ratio(label, ours, theirs, lambda a, b: (a == b).mean() > 0.999)
                rows.setdefault(label, []).append(found)
    header = ["", *(f"{width}x{height}" for height, width in SHAPES)]
    return table(header, [[label, *found] for label, found in rows.items()])


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--pages", help="a folder of scans (default: scikit-image's page)")
    parser.add_argument("--only", default="", help="only the rows whose names hold this")
    parser.add_argument("--write-docs", action="store_true", help="update the tables")
    arguments = parser.parse_args()
    image, write = scan(arguments.pages), arguments.write_docs and not arguments.only
    part = image[len(image) // 3 :, image.shape[1] // 3 :]  # away from blank margins
    publish("performance.md", "grid machine", f"On: {machine()}.", write)
    for name, module, grid in (
        ("scikit-image", "skimage.filters", against_scikit_image),
        ("OpenCV", "cv2", against_opencv),
    ):
        if library := peer(module):
            publish("performance.md", f"{name} grid", grid(library, part, arguments.only), write)


if __name__ == "__main__":
    main()
