"""`thresholding.opencv` beside OpenCV, from small crops to a page.

python benchmarks/opencv_sizes.py [--pages DIR] [--only TEXT] [--write-docs]
"""

import argparse
import sys
from functools import partial

import cv2
from common import A4, in_type, machine, publish, race, scan, table, tiled
from pairs import at_each_setting

import thresholding as th

SHAPES = ((64, 64), (240, 320), (480, 640), (1080, 1920), A4)
FRAME, CROP = (1080, 1920), (slice(400, 496),) * 2
CALLS = [
    ("fixed", "uint8", "threshold", (127, 255, 0)),
    ("fixed, uint16", "uint16", "threshold", (2000, 4095, 0)),
    ("fixed, float32", "float32", "threshold", (0.5, 1, 0)),
    ("Otsu", "uint8", "threshold", (0, 255, 8)),
    ("Otsu, uint16", "uint16", "threshold", (0, 4095, 8)),
    ("triangle", "uint8", "threshold", (0, 255, 16)),
    *(
        (f"{name}, {side}", "uint8", "adaptiveThreshold", (255, method, 0, side, 10))
        for method, name in enumerate(("mean", "Gaussian"))
        for side in (3, 11, 51)
    ),
]


def ratio(label, function, image, arguments):
    ours, theirs = (partial(getattr(m, function), image, *arguments) for m in (th.opencv, cv2))
    results = [call()[1] if function == "threshold" else call() for call in (ours, theirs)]
    if (results[0] == results[1]).mean() < 0.999:
        sys.exit(f"{label}: the results disagree, so their times mean nothing")
    # Nothing is wrapped around a small call, which takes a microsecond.
    each = [theirs] if image.size < 10_000 else at_each_setting(cv2, theirs.func, *theirs.args)
    our_time, *their_times = race([ours, *each], 0.6, 4)
    return min(their_times) / our_time


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--pages", help="a folder of scans (default: scikit-image's page)")
    parser.add_argument("--only", default="", help="only the rows whose names hold this")
    parser.add_argument("--write-docs", action="store_true", help="update the table")
    options, rows = parser.parse_args(), []
    page = scan(options.pages)
    part = page[len(page) // 3 :, page.shape[1] // 3 :]  # away from blank margins
    for label, dtype, function, arguments in CALLS:
        if options.only in label:
            crop = in_type(tiled(part, FRAME), dtype)[CROP]
            images = crop, *(in_type(tiled(part, shape), dtype) for shape in SHAPES)
            rows.append([label, *(ratio(label, function, image, arguments) for image in images)])
    header = ["", "96x96 crop", *(f"{width}x{height}" for height, width in SHAPES)]
    text = f"On: {machine()}.\n\n{table(header, rows)}"
    publish("performance.md", "OpenCV sizes", text, options.write_docs and not options.only)


if __name__ == "__main__":
    main()
