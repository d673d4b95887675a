"""A folder of scans, long books, and a 4-gigapixel Zarr array. Needs 5 GB of temporary space.

python benchmarks/volumes.py [--pages DIR] [--write-docs]
"""

import argparse
import io
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pikepdf
from common import machine, peak_megabytes, peer, publish, race, scan, table, tiled
from PIL import Image

import thresholding as th
from thresholding._files.formats.outputs import FORMATS

COMMAND = ["-m", "thresholding", "binarize", "--overwrite"]
LOOP = """
import sys, pathlib, numpy as np
from PIL import Image
from skimage.filters import threshold_sauvola
for path in sorted(pathlib.Path(sys.argv[1]).iterdir()):
    page = np.asarray(Image.open(path).convert("L"))
    Image.fromarray(page > threshold_sauvola(page, 51)).save(pathlib.Path(sys.argv[2], path.name))
"""
PDF_SCRIPT = """
import sys, cv2, pypdfium2
from PIL import Image
masks = []
for page in pypdfium2.PdfDocument(sys.argv[1]):
    gray = page.render(scale=300 / 72, grayscale=True).to_numpy().squeeze()
    mask = cv2.adaptiveThreshold(gray, 1, cv2.ADAPTIVE_THRESH_MEAN_C, cv2.THRESH_BINARY, 51, 15)
    masks.append(Image.fromarray(mask.view(bool)))
masks[0].save(sys.argv[2], save_all=True, append_images=masks[1:], resolution=300)
"""
NO_IMAGECODECS = """
import runpy, sys
sys.modules["imagecodecs"] = None
runpy.run_module("thresholding", run_name="__main__")
"""
THROUGH_DASK = """
import sys, dask.array as da, thresholding.dask
page = da.from_zarr(sys.argv[1])
thresholding.dask.binarize(page, sys.argv[3]).to_zarr(sys.argv[2])
"""


def seconds(*arguments):
    start = time.perf_counter()
    subprocess.run([sys.executable, *map(str, arguments)], check=True)
    return time.perf_counter() - start


def folder_of_scans(page, work):
    scans, ours, theirs = (work / name for name in ("scans", "ours", "theirs"))
    scans.mkdir(), theirs.mkdir()
    for number in range(50):
        Image.fromarray(np.roll(page, 37 * number, 0)).save(
            scans / f"{number}.png", compress_level=1
        )
    sauvola = partial(seconds, *COMMAND, scans, "-o", ours, "-m", "sauvola", "--window-size", 51)
    auto, before = seconds(*COMMAND, scans, "-o", ours), sauvola()
    loop = seconds("-c", LOOP, scans, theirs)
    for path in theirs.iterdir():
        assert np.array_equal(Image.open(path), Image.open(ours / path.name))
    yield "50 A4 scans, a Pillow and scikit-image Sauvola loop", f"{loop:.1f} s"
    for name, taken in (("`-m sauvola`", min(before, sauvola())), ("the default, `auto`", auto)):
        yield f"the same, {name}", f"{taken:.1f} s, {loop / taken:.1f} times as fast"


def long_tiffs(page, work, tifffile):
    for count in (20, 200):
        with tifffile.TiffWriter(work / "book.tif") as book:
            for _ in range(count):
                book.write(page)
        peak = peak_megabytes(*COMMAND, work / "book.tif", "-o", work / "out.tif")
        yield f"peak memory, a TIFF of {count} A4 pages", f"{peak:.0f} MB"


def colour_book(page, work):
    tinted = np.dstack([page, page - page // 16, page - page // 5])
    first, *rest = (Image.fromarray(np.roll(tinted, 37 * number, 0)) for number in range(20))
    first.save(work / "book.pdf", save_all=True, append_images=rest, resolution=300)
    with pikepdf.open(work / "book.pdf") as book:
        font = {"/Subtype": pikepdf.Name.Type1, "/BaseFont": pikepdf.Name.Helvetica}
        for number, sheet in enumerate(book.pages, 1):
            sheet.Resources.Font = {"/F": font | {"/Type": pikepdf.Name.Font}}
            sheet.contents_add(b"BT /F 10 Tf 290 30 Td (%d) Tj ET" % number)
        book.save(work / "numbered.pdf")
    ours = [*COMMAND, work / "book.pdf", "-o", work / "ours.pdf", "-m"]
    numbered = [*COMMAND, work / "numbered.pdf", *ours[-3:], "bradley"]
    runs = [["-c", PDF_SCRIPT, work / "book.pdf", work / "theirs.pdf"]]
    cases = {
        "`-m bradley`": [*ours, "bradley"],
        "`-m bradley`, without the `tiff` extra": ["-c", NO_IMAGECODECS, *ours[2:], "bradley"],
        "`-m bradley --no-keep-structure`": [*ours, "bradley", "--no-keep-structure"],
        "`-m bradley`, with a page number on each scan": numbered,
        "`-m auto`": [*ours, "auto"],
    }
    runs += cases.values()
    script, *taken = np.min([[seconds(*run) for run in runs] for _ in range(3)], axis=0)
    yield "20 colour JPEG pages, PDF to PDF, by pypdfium2, OpenCV and Pillow", f"{script:.1f} s"
    for name, time_taken in zip(cases, taken, strict=True):
        yield (
            f"the same, {name}",
            f"{time_taken:.1f} s, {script / time_taken:.1f} times as fast",
        )


def png_files(page):
    mask, theirs = th.binarize(page), io.BytesIO()
    Image.fromarray(mask).save(theirs, "PNG")
    encode = partial(FORMATS["png"].encode, mask, None)
    ours, pillow = race([encode, lambda: Image.fromarray(mask).save(io.BytesIO(), "PNG")])
    size = len(encode().data) / theirs.tell()
    yield "a 1-bit PNG, beside Pillow", f"{pillow / ours:.1f} times as fast, {size:.0%} of the size"


def long_pdfs(page, work):
    Image.fromarray(page[:1100, :850]).save(work / "page.pdf", resolution=150)
    routes = {
        "PDF to TIFF": ["-o", work / "out.tif"],
        "PDF to PDF": ["-o", work / "out.pdf"],
    }
    for count in (300, 3000):
        with pikepdf.new() as book:
            for _ in range(count):  # opened anew, or all the pages would share one image
                with pikepdf.open(work / "page.pdf") as single:
                    book.pages.append(single.pages[0])
            book.save(work / "book.pdf")
        for route, options in routes.items():
            start = time.perf_counter()
            peak = peak_megabytes(*COMMAND, work / "book.pdf", *options, "-m", "sauvola")
            taken = time.perf_counter() - start
            yield f"{count:,} JPEG pages of 850x1100, {route}", f"{taken:.1f} s, {peak:.0f} MB"


def vast_array(image, work, zarr):
    side, chunk = 65536, tiled(image, (4096, 4096))
    array = zarr.create_array(work / "in.zarr", shape=(side, side), chunks=chunk.shape, dtype="u1")
    for top, left in np.ndindex(16, 16):
        array.blocks[top, left] = chunk
    for method in ("sauvola", "otsu"):
        start, out = time.perf_counter(), work / f"{method}.zarr"
        peak = peak_megabytes("-c", THROUGH_DASK, work / "in.zarr", out, method)
        taken = time.perf_counter() - start
        # The corner of four chunks. Otsu's value is that of the exact search, as on any vast image.
        part = array[-4196:-3996, -4196:-3996]
        expected = (
            th.binarize(part, method)
            if method == "sauvola"
            else part > th.threshold_otsu(chunk, search="heap")
        )
        assert np.array_equal(
            zarr.open_array(out)[-4186:-4006, -4186:-4006], expected[10:-10, 10:-10]
        )
        yield (
            f"4.3 gigapixels, Zarr to Zarr through Dask, `{method}`",
            f"{peak:.0f} MB, {taken:.0f} s",
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--pages")
    parser.add_argument("--write-docs", action="store_true")
    arguments = parser.parse_args()
    image, rows = scan(arguments.pages), []
    with tempfile.TemporaryDirectory() as folder:
        if peer("skimage"):
            rows += folder_of_scans(tiled(image), Path(folder))
        if tifffile := peer("tifffile"):
            rows += long_tiffs(tiled(image), Path(folder), tifffile)
        if peer("cv2"):
            rows += colour_book(tiled(image), Path(folder))
        rows += png_files(tiled(image))
        rows += long_pdfs(tiled(image), Path(folder))
        if peer("dask") and (zarr := peer("zarr")):
            rows += vast_array(image, Path(folder), zarr)
    text = f"On: {machine()}.\n\n{table(['task', 'result'], rows)}"
    publish("performance.md", "volumes", text, arguments.write_docs)


if __name__ == "__main__":
    main()
