"""Scores real photos that have no truth, by the judge that comes in their folder."""

import json
import runpy

import numpy as np
from PIL import Image, ImageOps


def judged(folder, method, mode="L"):
    """For each photo: its name, the share of its marks that are lost, and whether it holds."""
    judge = runpy.run_path(str(folder / "lost_marks.py"))["judge"]
    for name, photo in json.loads((folder / "boxes.json").read_text("utf-8")).items():
        upright = ImageOps.exif_transpose(Image.open(folder / name))
        grey, given = (np.asarray(upright.convert(kind)) for kind in ("L", mode))
        lost, marks, stray = judge(grey, method(given), **photo)
        yield name, lost / marks, lost <= marks / 100 and stray < 0.5
