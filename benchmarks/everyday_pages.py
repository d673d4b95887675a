"""What `auto` keeps of everyday pages: by their truth, by a code reader and by Tesseract.

    python benchmarks/everyday_pages.py [EVERYDAY] [--photos DIR] [--write-docs]

The pages come from the tests' generator, with other seeds and in whichever of FONTS are installed.
EVERYDAY holds `rendered/` (see `rendered_samples`) and `receipts/NAME.jpg` with NAME.txt.
DIR holds photos with `boxes.json` and `lost_marks.py`.
"""

import argparse
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
from common import ROOT, gray, publish, table

import thresholding as th

sys.path.append(str(ROOT / "tests"))
import real_photos

import everyday

FONTS = (
    "DejaVuSans DejaVuSerif LiberationSans-Regular LiberationSerif-Regular LiberationMono-Regular"
)
METHODS = {
    "`auto`": th.binarize,
    "`sauvola`, window 51": partial(th.binarize, method="sauvola", window_size=51),
    "`otsu`": partial(th.binarize, method="otsu"),
}
FIRST_SEED = 1000


def recipes():
    found = (next(Path("/usr/share/fonts").rglob(f"{name}.ttf"), None) for name in FONTS.split())
    fonts = [None, *filter(None, found)]
    settings = product(range(2), (150, 200, 300, 400, 600), everyday.CAPTURES)
    for seed, (_, dpi, capture) in enumerate(settings, FIRST_SEED):
        on_table = seed % 4 == 0 and capture != "render"
        elements = [name for name in everyday.ELEMENTS if not (on_table and name == "banner")]
        font = fonts[seed // 3 % len(fonts)]
        yield "office", partial(everyday.office_page, seed, dpi, capture, font, elements, on_table)
    for seed, (pixels, font) in enumerate(product((11, 12, 14), fonts), FIRST_SEED):
        yield "screenshot", partial(everyday.screenshot, seed, pixels, font)


def judge(recipe):
    """Return a count for each (measure, method). The method None is the grey image."""
    kind, page, counts = recipe[0], recipe[1](), Counter()
    words = [word for row in page.words.values() for word in row]
    codes = everyday.decoded(page.image) & set(page.codes) if page.codes else set()
    counts.update({"elements": len(page.rows), "codes": len(codes), kind: len(words)})
    for name, method in {None: np.asarray, **METHODS}.items():
        result = method(page.image)
        text = np.vstack([result[page.rows[row]] for row in page.words])
        counts[kind, name] = everyday.share_read(text, words) * len(words)
        if name is not None:
            faults = everyday.faults(page, result)
            counts["elements", name] = len(page.rows) - len(faults)
            counts["codes", name] = len(codes & everyday.decoded(result)) if codes else 0
            if method is th.binarize and (faults or counts["codes", name] < len(codes)):
                print(recipe[1].args[:3], faults, len(codes) - counts["codes", name], "codes lost")
    return counts


def sample_rows(folder):
    pages = [page for _, page in everyday.rendered_samples(folder / "rendered")]
    total = sum(len(page.rows) for page in pages)
    held = [
        total - sum(len(everyday.faults(page, method(page.image))) for page in pages)
        for method in METHODS.values()
    ]
    yield [f"elements that hold, of {total} on other rendered pages", "", *held]
    receipts = [
        (gray(path), path.with_suffix(".txt").read_text("utf-8").split())
        for path in sorted((folder / "receipts").glob("*.jpg"))
    ]
    read = [
        np.mean([everyday.share_read(method(image), words) for image, words in receipts])
        for method in (np.asarray, *METHODS.values())
    ]
    yield [f"words read on {len(receipts)} real receipts", *(f"{share:.1%}" for share in read)]


def photo_rows(folder):
    scores = [
        np.array([row[1:] for row in real_photos.judged(folder, m)]) for m in METHODS.values()
    ]
    yield [f"real photos that hold, of {len(scores[0])}", "", *(int(s[:, 1].sum()) for s in scores)]
    yield ["marks lost on them", "", *(f"{s[:, 0].mean():.2%}" for s in scores)]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("everyday", nargs="?", type=Path)
    parser.add_argument("--photos", type=Path)
    parser.add_argument("--write-docs", action="store_true")
    arguments = parser.parse_args()
    with ThreadPoolExecutor(2) as pool:
        n = sum(pool.map(judge, recipes()), Counter())
    rows = [
        *(photo_rows(arguments.photos) if arguments.photos else ()),
        [f"elements that hold, of {n['elements']}", "", *(n["elements", m] for m in METHODS)],
        ["codes that decode", n["codes"], *(n["codes", m] for m in METHODS)],
        *(
            [
                f"words read on {kind} pages",
                *(f"{n[kind, m] / n[kind]:.1%}" for m in (None, *METHODS)),
            ]
            for kind in ("office", "screenshot")
        ),
        *(sample_rows(arguments.everyday) if arguments.everyday else ()),
    ]
    publish("quality.md", "everyday", table(["", "grey", *METHODS], rows), arguments.write_docs)


if __name__ == "__main__":
    main()
