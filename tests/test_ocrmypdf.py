"""The plugin, in the real OCRmyPDF and Tesseract."""

import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image, ImageDraw, ImageFont

import thresholding as th
from pdfs import add_scan, by_poppler, output_of, pikepdf
from support import needs_program, run_python

pytest.importorskip("ocrmypdf")

WORDS = ["quick", "brown", "foxes", "jump", "over", "every", "lazy", "sleeping", "hound"]
PLUGIN = ["--plugin", "thresholding.ocrmypdf"]


@pytest.fixture(autouse=True)
def shadowed(tmp_path, monkeypatch):
    needs_program("tesseract")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("OMP_THREAD_LIMIT", "1")  # Tesseract's threads crawl on a busy machine
    image = Image.new("L", (1500, 300), 240)
    ImageDraw.Draw(image).text((60, 120), " ".join(WORDS), 50, ImageFont.load_default(48))
    light = np.interp(np.arange(1500), [500, 900], [1, 0.2])
    with pikepdf.new() as pdf:
        add_scan(pdf, (np.asarray(image) * light).astype(np.uint8), dpi=300)
        pdf.save("in.pdf")


def ocr(*flags):
    """The words read, and the image that Tesseract was given."""
    plain = ["-k", "--output-type", "pdf", "-O", "0"]
    done = run_python("-m", "ocrmypdf", *plain, *flags, "in.pdf", "out.pdf", TMPDIR=str(Path.cwd()))
    assert done.returncode == 0, done.stderr
    newest = max(Path().glob("ocrmypdf*/000001_ocr.png"), key=lambda path: path.lstat().st_mtime)
    return output_of("pdftotext", "out.pdf", "-").decode().split(), Image.open(newest)


def test_tesseract_reads_the_mask_and_the_page_stays():
    without, given = ocr()
    assert given.mode != "1"
    words, given = ocr(*PLUGIN)
    assert given.mode == "1"
    assert words == WORDS != without
    assert_array_equal(by_poppler("out.pdf", 300), by_poppler("in.pdf", 300))


def test_a_huge_page_is_still_shrunk_and_its_words_stay_in_place():
    flags = ["--tesseract-downsample-large-images", "--tesseract-downsample-above", "1000"]
    words, given = ocr(*PLUGIN, *flags, "--thresholding-method", "sauvola")
    assert (given.mode, given.width, words) == ("1", 1000, WORDS)
    boxes = output_of("pdftotext", "-bbox", "out.pdf", "-").decode()
    assert float(re.search(r'xMin="([\d.]+)', boxes)[1]) == pytest.approx(60 * 72 / 300, abs=2)


def test_the_method_can_be_chosen():
    _, given = ocr(*PLUGIN, "--thresholding-method", "otsu")
    assert (np.asarray(given) == th.binarize(by_poppler("in.pdf", 300), "otsu")).mean() > 0.99
    script = "import ocrmypdf; ocrmypdf.ocr('in.pdf', 'out.pdf', plugins=[{!r}], {}='savola')"
    done = run_python("-c", script.format(PLUGIN[1], "thresholding_method"))
    assert "Did you mean 'sauvola'" in done.stderr


def test_red_writing_on_green_is_read():
    image = Image.new("RGB", (1500, 300), (0, 130, 0))
    ImageDraw.Draw(image).text((60, 120), " ".join(WORDS), "red", ImageFont.load_default(48))
    image.save("in.pdf", resolution=300, quality=95)
    assert ocr(*PLUGIN)[0] == WORDS
