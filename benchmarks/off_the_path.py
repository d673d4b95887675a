"""What users hold besides a page of grey bytes: colour, 16 bits, masks, bare paper, volumes.

    python benchmarks/off_the_path.py [--pages DIR] [--only TEXT] [--write-docs]
    python benchmarks/off_the_path.py --other CHECKOUT [--wild DIR]

With `--other`, it times `auto` beside that of another commit, built in place for this Python.
"""

import argparse
import sys
from functools import partial
from pathlib import Path

import numpy as np
from against_build import load_other
from common import A4, ROOT, in_type, machine, peer, publish, race, scan, table, tiled
from pairs import WINDOW, at_each_setting
from PIL import Image

import thresholding as th

sys.path.append(str(ROOT / "tests"))
import everyday
import sheets

BINARIZE = partial(th.binarize, window_size=WINDOW)


def colour(page, cv2):
    rgb = np.dstack([page, np.roll(page, 3, 0), np.roll(page, 5, 1)])
    rgba, bgr = np.dstack([rgb, np.full_like(page, 255)]), rgb[..., ::-1].copy()
    for name, image, packed in (
        ("RGB", rgb, rgb),
        ("RGBA", rgba, rgba),
        ("`bgr[..., ::-1]`", bgr[..., ::-1], rgb),
        *((dtype, *[in_type(rgb, dtype)] * 2) for dtype in ("uint16", "float32")),
    ):
        code = cv2.COLOR_RGBA2GRAY if image.shape[2] == 4 else cv2.COLOR_RGB2GRAY
        step = 1e-6 if image.dtype.kind == "f" else 1
        if not np.allclose(th.to_gray(image), cv2.cvtColor(packed, code), 0, step):
            sys.exit(f"{name}: the results disagree, so their times mean nothing")
        theirs = at_each_setting(cv2, cv2.cvtColor, packed, code)
        yield f"`to_gray` of {name}", "`cvtColor`, packed", partial(th.to_gray, image), theirs


def windows(page):
    deep, (y, x) = in_type(page, "uint16"), np.ogrid[-1:1:3508j, -1:1:2480j]
    for name in ("sauvola", "phansalkar"):
        ours, theirs = partial(BINARIZE, deep, name, data_range=4095), partial(BINARIZE, page, name)
        yield f"`{name}`, 12 bits in uint16", "the same on bytes", ours, [theirs]
    floats = in_type(page, "float32")
    for name in ("phansalkar", "savakis"):
        ours, theirs = (partial(BINARIZE, image, name) for image in (floats, page))
        yield f"`{name}`, float32", "the same on bytes", ours, [theirs]
    hot = deep.copy()
    hot[1000, 1000] = 65535
    for case, image in (("finding the range", deep), ("finding it past a hot pixel", hot)):
        found = partial(BINARIZE, image, "sauvola")
        yield f"`sauvola`, {case}", "`data_range=4095`", found, [partial(found, data_range=4095)]
    sauvola = partial(BINARIZE, page, "sauvola")
    yield "`sauvola` in a disc", "no mask", partial(sauvola, mask=np.hypot(y, x) < 0.9), [sauvola]
    yield "`savakis`", "`sauvola`", partial(BINARIZE, page, "savakis"), [sauvola]
    yield "`iwakata`", "`sauvola`", partial(th.binarize, page, "iwakata"), [sauvola]


def office_page():
    return tiled(everyday.office_page(0, 300, "scan").image)


def bare_paper():
    body = everyday.office_page(0, 300, "render", elements=["body"]).image
    full, tenth = tiled(body) * 0.93, np.full(A4, 255 * 0.93)
    full[20:26, 200:900] *= 0.7  # a grey rule, or one threshold would explain both
    tenth[: A4[0] // 10] = full[: A4[0] // 10]
    tenth, full = (sheets.captured(np.random.default_rng(0), levels) for levels in (tenth, full))
    ours, theirs = (partial(th.binarize, page) for page in (tenth, full))
    yield "`auto`, a tenth written", "a full page", ours, [theirs]


def small_frame(page, cv2):
    crop = page[400:464, 400:464].copy()
    ours = partial(th.binarize, crop, "bradley", window_size=11)
    theirs = partial(cv2.adaptiveThreshold, crop, 255, 0, 0, 11, 10)
    yield "`bradley`, window 11, 64x64", "OpenCV's mean", ours, [theirs]


def scientific_arrays(page, filters):
    part = page[1000:2024, 1000:2024]
    deep, floats = in_type(part, "uint16"), in_type(part, "float64")
    plane = floats[:1000, :1000].copy()  # scikit-image is slow where the width is a power of two
    volume = floats.ravel()[:960_000].reshape(60, 160, 100).astype(np.float32)
    for name, function, *arguments in (
        ("big-endian uint16, 1024x1024", "threshold_otsu", deep.astype(">u2")),
        ("int16, 1024x1024", "threshold_otsu", deep.astype(np.int16) - 1024),
        ("mean, window 35, float64, 1000x1000", "threshold_local", plane, 35, "mean"),
        ("mean, window 35, float32, 60x160x100", "threshold_local", volume, 35, "mean"),
    ):
        ours, theirs = (partial(getattr(module, function), *arguments) for module in (th, filters))
        if not np.allclose(ours(), theirs()):
            sys.exit(f"{name}: the results disagree, so their times mean nothing")
        yield f"`{function}`, {name}", "scikit-image", ours, [theirs]


def beside_peers(page):
    cv2, filters = peer("cv2"), peer("skimage.filters")
    yield from colour(page, cv2) if cv2 else ()
    yield from windows(page)
    yield from bare_paper()
    yield from small_frame(page, cv2) if cv2 else ()
    yield from scientific_arrays(page, filters) if filters else ()


def beside_other(other, wild):
    pages = {"an office page": office_page()}
    line = everyday.office_page(0, 200, "scan", elements=["body"]).image
    pages["one line, 48x400"] = line[:48, 40:440].copy()
    for path in sorted(wild.glob("desk-*"))[::3] if wild else ():
        image = Image.open(path).convert("RGB")
        size = np.multiply(image.size, np.sqrt(12e6 / image.width / image.height)).astype(int)
        pages[f"{path.stem}, enlarged to 12 megapixels"] = np.asarray(image.resize(size.tolist()))
    for name, page in pages.items():
        options = {"channel_axis": -1} if page.ndim == 3 else {}
        ours, theirs = (partial(module.binarize, page, **options) for module in (th, other))
        yield f"`auto`, {name}", "the other build", ours, [theirs]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--pages", help="a folder of scans (default: scikit-image's page)")
    parser.add_argument("--other", help="another checkout")
    parser.add_argument("--wild", type=Path, help="a folder with photos named desk-*")
    parser.add_argument("--only", default="", help="only the rows whose names hold this")
    parser.add_argument("--write-docs", action="store_true")
    arguments, rows = parser.parse_args(), []
    if arguments.other:
        cases = beside_other(load_other(arguments.other), arguments.wild)
    else:
        cases = beside_peers(tiled(scan(arguments.pages)))
    for name, against, ours, theirs in cases:
        if arguments.only in name:
            ours, *theirs = race([ours, *theirs])
            rows.append([name, against, ours, min(theirs), min(theirs) / ours])
    text = f"On: {machine()}.\n\n{table(['ours', 'against', 'ms', 'their ms', 'ratio'], rows)}"
    write = arguments.write_docs and not (arguments.only or arguments.other)
    publish("performance.md", "off the path", text, write)


if __name__ == "__main__":
    main()
