"""Paths that change under us, odd names, and inputs and outputs that fail."""

import gzip
import io
import os
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

from support import command, page
from thresholding import files

PAGES = [page((120, 150), seed=seed) for seed in range(3)]
posix_only = pytest.mark.skipif(os.name == "nt", reason="Windows does not let an open file go")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    os.mkdir("elsewhere")


def save(name, pages=PAGES, **options):
    if name.endswith(".pdf"):
        pytest.importorskip("pdfs")
    first, *rest = map(Image.fromarray, pages)
    first.save(name, save_all=True, append_images=rest, **options)


def images_of(name):
    return [found.image for found in files.read_pages(name)]


@posix_only
@pytest.mark.parametrize(
    ("name", "dtype", "options"),
    [
        ("book.tif", "uint8", {}),
        ("book.tif", "uint8", {"compression": "tiff_lzw"}),
        ("book.tif", "int32", {}),  # which tifffile reads
        ("book.png", "uint8", {}),
        ("book.pdf", "uint8", {}),
    ],
)
def test_pages_come_from_the_file_that_was_opened(name, dtype, options):
    if dtype == "int32":
        pytest.importorskip("tifffile")
        pytest.importorskip("imagecodecs")
    save(name, [image.astype(dtype) for image in PAGES], **options)
    save(f"elsewhere/{name}", [(~image).astype(dtype) for image in PAGES], **options)
    expected, pages, start = images_of(name), files.read_pages(name), os.getcwd()
    os.chdir("elsewhere")
    found = [next(pages).image, next(pages).image]
    os.replace(name, os.path.join(start, name))
    assert_array_equal([*found, next(pages).image], expected)


@pytest.mark.parametrize("output", ["out/book.tif", "out/book.png"])
@pytest.mark.parametrize("moment", [0, 1])
def test_a_conversion_keeps_its_folder(output, moment, tmp_path):
    def wander(progress):
        if progress.pages_done == moment:
            os.chdir(tmp_path / "elsewhere")

    save("book.tif")
    report = files.convert("book.tif", output, method="otsu", progress=wander, workers=1)
    assert sorted(tmp_path.glob("out/*")) == [tmp_path / path for path in report.outputs]
    assert (report.pages, os.listdir()) == (3, [])


def test_masks_may_change_the_folder_as_they_come(tmp_path):
    masks = (os.chdir(tmp_path / "elsewhere") or image > 99 for image in PAGES)
    files.write_pages(masks, "out.png")
    assert (len(list(tmp_path.glob("out-*.png"))), os.listdir()) == (3, [])


@posix_only
def test_a_pdf_is_changed_in_place_from_the_file_that_was_opened():
    def replace(progress):
        if progress.pages_done == 1:
            os.replace("elsewhere/book.pdf", "book.pdf")

    save("book.pdf")
    save("elsewhere/book.pdf", PAGES[:1])
    files.convert("book.pdf", "expected.pdf")
    files.convert("book.pdf", "out.pdf", progress=replace, workers=1)
    assert Path("out.pdf").read_bytes() == Path("expected.pdf").read_bytes()


@pytest.mark.skipif(sys.platform != "linux", reason="others have only Unicode names")
@pytest.mark.parametrize("flags", ["", "--no-keep-structure", "--deskew"])
def test_a_name_that_is_not_utf_8(flags):
    save("book.pdf")
    os.rename("book.pdf", name := os.fsdecode(b"caf\xe9.pdf"))
    assert command("binarize", name, "-o", f"out-{name}", *flags.split()) == 0
    assert len(images_of(f"out-{name}")) == 3


def test_a_name_is_text(capsys):
    name = "my `pages` {0}.png"
    assert command("binarize", name, "-o", "out.png") == 1
    assert capsys.readouterr().err.startswith(f"thresholding: {name}: ")
    save("in.png", PAGES[:1])
    Path(name).touch()
    assert command("binarize", "in.png", "-o", name) == 1
    assert f"{name} exists; pass --overwrite " in capsys.readouterr().err


def test_a_stream_that_fails_is_one_error_among_the_inputs():
    save("a.tif")
    Path("b.tif.gz").write_bytes(gzip.compress(Path("a.tif").read_bytes())[:-99])
    with gzip.open("b.tif.gz") as stream:
        report = files.convert([stream, "a.tif"], "out/", format="tif", keep_going=True)
    assert [error.file for error in report.errors] == ["b.tif.gz"]
    assert report.outputs == [Path("out/a.tif")]
    with gzip.open("b.tif.gz") as stream, pytest.raises(files.FileError, match=r"^b\.tif\.gz"):
        files.convert(["a.tif", stream], "book.tif", merge=True)


def assert_blames(output, name, **options):
    with pytest.raises(files.FileError, match="cannot be written") as caught:
        files.convert("in.tif", output, method="otsu", **options)
    assert caught.value.file == name
    assert "in.tif" not in str(caught.value)


@posix_only
def test_a_bad_output_is_named():
    def masks():
        yield PAGES[0] > 99
        os.rename("elsewhere", "gone")

    class Vanishing(io.BytesIO):
        def write(self, _):
            raise OSError("the share has gone")

    save("in.tif")
    assert_blames("x" * 300 + ".tif", "x" * 300 + ".tif")
    assert_blames(Vanishing(), "<file object>", format="tif")
    Path("old.tif").touch()
    with open("old.tif", "rb") as read_only:
        assert_blames(read_only, "old.tif")
    with pytest.raises(files.FileError, match=r"^elsewhere/out\.tif: it cannot be written"):
        files.write_pages(masks(), "elsewhere/out.tif")


@posix_only
def test_a_folder_that_vanishes_is_not_the_inputs_fault(monkeypatch):
    save("in.tif")
    monkeypatch.setattr(os, "fsync", lambda _: os.rename("elsewhere", "gone"))
    assert_blames("elsewhere/out.tif", "elsewhere/out.tif")


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_a_mask_in_colour_is_refused(channels):
    with pytest.raises(ValueError, match="looks like colour"):
        files.write_pages(np.ones((300, 300, channels), bool), "elsewhere/out.png")
    assert os.listdir("elsewhere") == []
