"""From a photo to a page: how exact and how fast cropping, deskewing, blank pages and JBIG2 are.

    python benchmarks/straightening.py WILD TEST_PAGES PHOTOS [--write-docs]

WILD holds real images, with their lines and outlines in `images.json`. The rest are drawn.
"""

import argparse
import io
import json
import sys
import tempfile
from functools import partial
from pathlib import Path

import c_peers
import numpy as np
import skimage.data
from common import ROOT, machine, publish, race, scored_pages, table
from PIL import Image

import thresholding as th
from thresholding import files
from thresholding._pages.blank import is_blank
from thresholding._pages.perspective import from_unit_square, mapped

sys.path.append(str(ROOT / "tests"))
import sheets

FIRST_SEED = 10_000  # beyond those of the tests
RESOLUTIONS = 150, 200, 300


def images_in(folder, pattern="*"):
    suffixes = ".png", ".jpg", ".jpeg", ".webp"
    paths = sorted(path for path in folder.glob(pattern) if path.suffix in suffixes)
    pages = (next(files.read_pages(path)) for path in paths)
    return [np.rint(page.image * (255 / page.white)).astype(np.uint8) for page in pages]


def count(hits):
    return f"{sum(hits):,} of {len(hits):,}"


def cropping(wild):
    near, whole = [], []
    for entry in json.loads((wild / "images.json").read_text("utf-8")):
        (image,) = images_in(wild, entry["file"])
        sheet, size = th.find_sheet(image), image.shape[1::-1]
        for box, _ in entry["lines"]:
            places = np.reshape(box, (4, 2)).clip(0, size)
            places = (
                mapped(np.linalg.inv(from_unit_square(sheet.corners)), places) if sheet else 0.5
            )
            whole.append(np.max(np.abs(places - 0.5)) < 0.51)
        if "outline" in entry:
            corners = sheet.corners.clip(0, size) if sheet else np.full((4, 2), np.inf)
            misses = corners[:, None] - np.reshape(entry["outline"], (4, 2)) * size
            near.append(np.linalg.norm(misses, axis=-1).min(1).max() <= 0.06 * max(size))
    yield "real photos with each corner within 6% of the image's longer side", count(near)
    yield "lines of all 108 real images that reach under 1% beyond the crop", count(whole)
    found = [
        (th.find_sheet(photo.image), photo.proportions)
        for photo in map(sheets.photo, range(FIRST_SEED, FIRST_SEED + 120))
    ]
    right = [bool(s and abs(s.width / s.height / true - 1) <= 0.03) for s, true in found]
    yield "drawn photos with proportions within 3%", count(right)


def turned_scans():
    for seed in range(FIRST_SEED, FIRST_SEED + 300):
        rng = np.random.default_rng(seed)
        angle = rng.uniform(-15, 15)
        yield angle, sheets.turned(rng, sheets.printed(rng, RESOLUTIONS[seed % 3]), angle)


def deskewing(leptonica):
    errors = []
    for angle, scan in turned_scans():
        mask = th.binarize(scan, "otsu")
        theirs = (c_peers.leptonica_skew(leptonica, mask, reach)() for reach in (16, None))
        found = th.find_skew(scan) or 0, th.find_skew(mask) or 0, *theirs
        errors.append([abs(angle), *np.abs(np.subtract(found, angle))])
    angles, grey, of_mask, widened, usual = np.transpose(errors)
    yield "drawn scans turned by up to 15 degrees, found to 0.1", count(grey <= 0.1)
    yield "the same, from their masks", count(of_mask <= 0.1)
    yield "the same, by Leptonica's search widened to 16 degrees", count(widened <= 0.1)
    yield "of those within 6 degrees, from their masks", count(of_mask[angles < 6] <= 0.1)
    yield "the same, by Leptonica's `pixFindSkew`", count(usual[angles < 6] <= 0.1)


def blank_pages(real):
    seeds = range(FIRST_SEED, FIRST_SEED + 300)
    backs = (sheets.back(seed, RESOLUTIONS[seed % 3]) for seed in seeds)
    yield "drawn blank backs left out", count([is_blank(back, None, None) for back in backs])
    yield "real pages kept", count([not is_blank(page, None, None) for page in real])


def sizes(kinds):
    def size(masks, compression):
        files.write_pages(masks, file := io.BytesIO(), format="pdf", compression=compression)
        return len(file.getvalue())

    for name, images in kinds.items():
        masks = [th.binarize(image) for image in images]
        share = size(masks, "jbig2") / size(masks, "group4")
        yield f"JBIG2's size beside Group 4's: {name}", f"{share:.0%}"


def times(leptonica, desks, work):
    def row(name, ours, theirs):
        ours, theirs = race([ours, theirs], seconds=6)
        return name, ours, theirs, f"{ours / theirs:.2f}"

    def convert(name, **options):
        return partial(files.convert, work / name, work / "out.pdf", overwrite=True, **options)

    rng = np.random.default_rng(0)
    page = sheets.printed(rng, 300)
    scan = sheets.turned(rng, page, 2)
    mask = th.binarize(scan, "otsu")
    theirs = c_peers.leptonica_skew(leptonica, mask)
    for name, image, workers in [("grey", scan, None), ("grey", scan, 1), ("a mask", mask, None)]:
        label = f"`find_skew` of {name}{', one thread' * bool(workers)}; `pixFindSkew`"
        yield row(label, partial(th.find_skew, image, workers=workers), theirs)

    for number, image in enumerate(map(Image.fromarray, desks)):
        size = np.multiply(image.size, np.sqrt(12e6 / image.width / image.height)).astype(int)
        image.resize(size.tolist()).save(work / f"{number}.jpg", quality=90)
    for method in ("auto", "sauvola"):
        pairs = (
            race([convert(f"{n}.jpg", method=method, crop=on, deskew=on) for on in (True, False)])
            for n in range(len(desks))
        )
        ours, theirs = np.transpose(list(pairs))
        ratios = f"{ours.sum() / theirs.sum():.2f}, at worst {max(ours / theirs):.2f}"
        name = f"a 12-megapixel photo, `-m {method} --crop --deskew`; without"
        yield name, ours.mean(), theirs.mean(), ratios

    first, *rest = (Image.fromarray(np.roll(scan, 37 * number, 0)) for number in range(8))
    first.save(work / "book.pdf", save_all=True, append_images=rest, resolution=300)
    for flag, option in (
        ("--compression jbig2", {"compression": "jbig2"}),
        ("--skip-blank", {"skip_blank": True}),
    ):
        for method in ("auto", "bradley"):
            pair = convert("book.pdf", method=method, **option), convert("book.pdf", method=method)
            yield row(f"a book of 8 pages, `-m {method} {flag}`; without", *pair)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    for folder in ("wild", "test_pages", "photos"):
        parser.add_argument(folder, type=Path)
    parser.add_argument("--only", choices=["times", "scores"])
    parser.add_argument("--write-docs", action="store_true")
    arguments = parser.parse_args()
    if not (leptonica := c_peers.leptonica()):
        sys.exit(1)
    if arguments.only != "scores":
        with tempfile.TemporaryDirectory() as work:
            rows = table(
                ["task; against", "ms", "its ms", "share of its time"],
                times(leptonica, images_in(arguments.wild, "desk-*")[::3], Path(work)),
            )
        publish(
            "performance.md", "straightening", f"On: {machine()}.\n\n{rows}", arguments.write_docs
        )
    if arguments.only != "times":
        old, photos = (
            [page for _, page, _ in scored_pages(arguments.test_pages)],
            images_in(arguments.photos),
        )
        rng = np.random.default_rng(FIRST_SEED)
        kinds = {
            "drawn scans at 300 dpi": [
                sheets.turned(rng, sheets.printed(rng, 300), 1) for _ in range(8)
            ],
            "real forms": images_in(arguments.wild, "form-*"),
            "real photos of notes": photos,
            "DIBCO 2013's manuscripts and rough prints": old,
            "a dithered photograph": [skimage.data.astronaut().repeat(2, 0).repeat(2, 1)],
        }
        real = [*images_in(arguments.wild), *old, *photos]
        rows = [*cropping(arguments.wild), *deskewing(leptonica), *blank_pages(real), *sizes(kinds)]
        publish(
            "quality.md", "straightening", table(["measure", "result"], rows), arguments.write_docs
        )


if __name__ == "__main__":
    main()
