"""The lines that a strong reader makes out in real images, and no longer in their masks.

    python benchmarks/lost_lines.py WILD [--write-docs]

WILD holds the images, their lines in `images.json`, and `legible.py`, which needs RapidOCR.
"""

import argparse
import json
import runpy
from functools import partial
from pathlib import Path

from common import publish, table

import thresholding as th

METHODS = {
    "`auto`": th.binarize,
    "`sauvola`, window 51": partial(th.binarize, method="sauvola", window_size=51, channel_axis=-1),
}
CLEAN = 0.02  # the share of a surround that may be ink


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("wild", type=Path)
    parser.add_argument("--write-docs", action="store_true")
    arguments = parser.parse_args()
    score = runpy.run_path(str(arguments.wild / "legible.py"))["score"]
    entries = json.loads((arguments.wild / "images.json").read_text("utf-8"))
    scores = [
        score(method, entries, lambda entry: arguments.wild / entry["file"])
        for method in METHODS.values()
    ]
    lost, lines, whole, surrounds = zip(*scores, strict=True)
    rows = [
        [f"lines lost, of {lines[0]:,}", *lost],
        [f"images that lose none, of {len(entries)}", *whole],
        [
            f"clean surrounds, of {len(surrounds[0])}",
            *(sum(ink < CLEAN for ink in shares) for shares in surrounds),
        ],
    ]
    publish("quality.md", "wild", table(["", *METHODS], rows), arguments.write_docs)


if __name__ == "__main__":
    main()
