"""--output-dpi, --scale and --page-size."""

import os

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

import everyday
import thresholding as th
from pdfs import by_poppler, output_of, pikepdf
from support import command, gray, needs_program, page, read_pages, shared

GRAY = page((150, 300))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Image.fromarray(GRAY).save("bare.png")
    Image.fromarray(GRAY).save("fax.png", dpi=(200, 100))


def binarize(line):
    return command("binarize", *line.split())


@pytest.mark.parametrize("method", ["otsu", "sauvola"])
@pytest.mark.parametrize("suffix", ["png", "tif", "pdf"])
@pytest.mark.parametrize(
    ("flag", "size", "dpi"),
    [("--output-dpi 400", (600, 600), (400, 400)), ("--scale 0.5", (150, 75), (100, 50))],
)
def test_the_grey_page_is_resampled_first(method, suffix, flag, size, dpi):
    assert binarize(f"fax.png -o out.{suffix} -m {method} {flag}") == 0
    (found,) = read_pages(f"out.{suffix}")
    grey = np.clip(Image.fromarray(GRAY).resize(size, Image.BICUBIC), GRAY.min(), GRAY.max())
    assert_array_equal(found.pixels > 0, th.binarize(grey, method))
    assert found.dpi == dpi


@pytest.mark.parametrize("flags", ["", "--invert", "--polarity light", "--sensitivity 2"])
@pytest.mark.parametrize("scale", [0.75, 3])
def test_auto_draws_the_same_page_at_another_size(flags, scale):
    office = everyday.office_page(0, 200, "scan", elements=["body", "body"]).image
    Image.fromarray(~office if "light" in flags else office).save("office.png")
    assert binarize(f"office.png -o usual.png {flags}") == 0
    assert binarize(f"office.png -o other.png --scale {scale} {flags}") == 0
    usual, other = (Image.open(f"{name}.png").convert("L") for name in ("usual", "other"))
    assert other.size == tuple(round(scale * side) for side in usual.size)
    ink, again = (
        (np.asarray(mask.resize(usual.size, Image.BILINEAR)) < 128) != ("invert" in flags)
        for mask in (usual, other)
    )
    assert (ink & again).sum() > 0.75 * (ink | again).sum()


def test_doubled_receipts_read_as_well_as_from_grey():
    needs_program("tesseract")
    losses = []
    for path in shared("everyday", "receipts").glob("*.jpg"):
        assert command("binarize", str(path), "-o", "out.png", "--scale", "2", "--overwrite") == 0
        words = path.with_suffix(".txt").read_text("utf-8").split()
        grey, ours = (everyday.share_read(gray(name), words) for name in (path, "out.png"))
        losses.append(grey - ours)
    assert np.mean(losses) < 0.005


@pytest.mark.parametrize("deep", [GRAY * np.uint16(257), GRAY / np.float32(255)])
def test_deep_pages_are_resampled_alike(deep):
    Image.fromarray(deep).save("deep.tif")
    for name in ("deep.tif", "bare.png"):
        assert binarize(f"{name} -o {name}.pbm -m sauvola --scale 2") == 0
    ours, bytewise = (read_pages(f"{name}.pbm")[0].pixels for name in ("deep.tif", "bare.png"))
    assert (ours == bytewise).mean() > 0.995


def test_a_page_without_a_resolution(capsys):
    assert binarize("bare.png -o out.png --output-dpi 300") == 1
    assert "no resolution" in capsys.readouterr().err
    assert binarize("bare.png -o out.png --dpi 100 --output-dpi 300") == 0
    assert read_pages("out.png")[0].pixels.shape == (450, 900)
    assert binarize("bare.png -o out.pdf --scale 2") == 0
    assert read_pages("out.pdf")[0].dpi == (600, 600)


@pytest.mark.parametrize("scale", ["2", "1e308"])
def test_the_limit_holds_for_the_result(capsys, scale):
    assert binarize(f"bare.png -o out.png --scale {scale} --max-pixels 100000") == 1
    assert "above --max-pixels" in capsys.readouterr().err


@pytest.mark.parametrize("size", ["A4", "297x210mm", "21x29.7cm"])
def test_a_picture_is_fitted_and_centred_on_a_turned_sheet(size):
    for name, shape in (("wide", (100, 400)), ("tall", (400, 100))):
        Image.fromarray(np.zeros(shape, np.uint8)).save(f"{name}.png")
    assert binarize(f"wide.png tall.png --merge -o out.pdf --page-size {size}") == 0
    output_of("qpdf", "--check", "out.pdf")
    with pikepdf.open("out.pdf") as pdf:
        boxes = [list(map(float, sheet.MediaBox)) for sheet in pdf.pages]
        assert [sheet.Resources.XObject.Scan.Width for sheet in pdf.pages] == [400, 100]
    assert_allclose(boxes, [[0, 0, 841.89, 595.28], [0, 0, 595.28, 841.89]], atol=0.01)
    for ink in (by_poppler("out.pdf", 72, 1) < 128, by_poppler("out.pdf", 72, 2).T < 128):
        assert_allclose(np.flatnonzero(ink.any(1))[[0, -1]], [192, 403], atol=1)
        assert ink[300].all()


@pytest.mark.parametrize(
    "flags",
    [
        *(f"-o b.pdf --page-size {size}" for size in ("a99", "210x297", "1x1pt", "300x1in")),
        "-o b.png --page-size a4",
        "-o b.pdf --page-size a4 --keep-structure",
        "-o b.png --scale 0",
        "-o b.png --scale 2 --output-dpi 300",
    ],
)
def test_mistakes(flags):
    assert binarize(f"fax.png {flags}") == 2
    assert sorted(os.listdir()) == ["bare.png", "fax.png"]
