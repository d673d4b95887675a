"""A JPEG with a harmless quirk is read, alone or in a PDF. One that has lost pixels is not."""

import io

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

import thresholding as th
from pdfs import Name, add_scan, by_pdfium, pikepdf
from support import command, page, read_pages, shared
from thresholding._files.errors import FileError

GRAY = page((150, 300))
END = b"\xff\xd9"


def encoded(pixels=GRAY, **options):
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "JPEG", quality=90, **options)
    return file.getvalue()


def patched(data, marker, offset, new):
    at = data.index(marker) + offset
    return data[:at] + new + data[at + len(new) :]


def height_last(data, first):
    return patched(data, b"\xff\xc0", 5, first)[:-2] + b"\xff\xdc\0\4\0\x96" + END


QUIRKS = {
    "stray bytes": lambda data: data[:-2] + bytes(range(1, 41)) + END,
    "padding": lambda data: data[:-2] + bytes(40) + END,
    "a tail": lambda data: data + bytes(range(255)),
    "a gap": lambda data: data.replace(b"\xff\xda", b"\0\1\xff\xda"),
    "JFIF 2": lambda data: patched(data, b"JFIF", 5, b"\2"),
    "scan header": lambda data: patched(data, b"\xff\xda", 8, b"\0"),
    "height unknown": lambda data: height_last(data, b"\0\0"),
    "height too great": lambda data: height_last(data, b"\xff\xff"),
}
LOSSES = {
    "cut": lambda data: data[: len(data) // 2],
    "cut and ended": lambda data: data[: len(data) // 2] + END,
    "a hole": lambda data: data[: len(data) // 3] + data[len(data) // 2 :],
}


@pytest.fixture(params=["alone", "plain page", "drawn page"])
def saved(request, tmp_path):
    def save(data):
        path = tmp_path / "input"
        if request.param == "alone":
            path.write_bytes(data)
            return path
        with pikepdf.new() as pdf:
            entries = {"Decode": [0, 1]} if request.param == "drawn page" else {}
            scan = add_scan(pdf, GRAY, image_entries=entries)
            scan.Resources.XObject.I.write(data, filter=Name.DCTDecode)
            pdf.save(path)
        return path

    return save


@pytest.mark.parametrize("quirk", QUIRKS)
def test_a_quirk_costs_no_pixel(saved, quirk):
    (found,) = read_pages(saved(QUIRKS[quirk](encoded())))
    assert_array_equal(found.pixels, Image.open(io.BytesIO(encoded())))


@pytest.mark.parametrize("saved", ["plain page", "drawn page"], indirect=True)
@pytest.mark.parametrize("quirk", QUIRKS)
def test_a_scan_with_a_quirk_is_swapped(saved, quirk):
    path = saved(QUIRKS[quirk](encoded()))
    options = "-m", "otsu", "--keep-structure"
    assert command("binarize", str(path), "-o", f"{path}.pdf", *options) == 0
    expected = th.binarize(np.asarray(Image.open(io.BytesIO(encoded()))), "otsu")
    assert_array_equal(read_pages(f"{path}.pdf")[0].pixels > 0, expected)


@pytest.mark.parametrize("saved", ["plain page", "drawn page"], indirect=True)
@pytest.mark.parametrize("rows", [161, 400, 65535])
@pytest.mark.parametrize("progressive", [False, True])
def test_a_pdf_knows_the_height_better_than_its_jpeg(saved, rows, progressive):
    data = encoded(progressive=progressive)
    tall = patched(data, b"\xff\xc2" if progressive else b"\xff\xc0", 5, rows.to_bytes(2))
    assert_array_equal(read_pages(saved(tall))[0].pixels, Image.open(io.BytesIO(data)))
    with pytest.raises(FileError, match="page 1"):
        read_pages(saved(LOSSES["cut and ended"](tall)))


@pytest.mark.parametrize("saved", ["plain page"], indirect=True)
@pytest.mark.parametrize("quirk", ["a tail", "a gap"])
def test_a_jpeg_that_is_truly_taller_is_drawn_as_it_is(saved, quirk):
    taller = np.vstack([np.full_like(GRAY, 255), np.zeros_like(GRAY)])
    path = saved(QUIRKS[quirk](encoded(taller)))
    assert read_pages(path)[0].pixels[-1, 0] == by_pdfium(path, 150)[149, 0]


@pytest.mark.parametrize("quirk", ["a gap", "JFIF 2", "scan header"])
@pytest.mark.parametrize("loss", LOSSES)
def test_a_quirk_hides_no_loss(saved, quirk, loss):
    with pytest.raises(FileError, match="page 1"):
        read_pages(saved(LOSSES[loss](QUIRKS[quirk](encoded()))))


@pytest.mark.parametrize("options", [{}, {"progressive": True}, {"restart_marker_rows": 1}])
def test_a_middle_grey_corner_is_no_early_end(saved, options):
    pixels = np.where(np.arange(150)[:, None] < 100, GRAY, np.uint8(128))
    (found,) = read_pages(saved(encoded(pixels, **options)))
    assert (found.pixels[120:] == 128).all()


@pytest.mark.parametrize("saved", ["plain page"], indirect=True)
@pytest.mark.parametrize("quirk", ["stray bytes", "padding", "a gap"])
def test_only_bytes_that_may_be_damage_get_a_warning(saved, quirk, capsys):
    path = saved(QUIRKS[quirk](encoded()))
    assert command("binarize", str(path), "-o", f"{path}.png") == 0
    assert ("warning: a JPEG has stray" in capsys.readouterr().err) == (quirk == "stray bytes")


@pytest.mark.parametrize("saved", ["plain page", "drawn page"], indirect=True)
def test_damage_between_restart_markers_or_no_jpeg_at_all_is_named(saved):
    data = encoded(restart_marker_rows=1)
    at = data.index(b"\xff\xd3")
    for damaged in (data[:at] + bytes(range(1, 41)) + data[at:], b"no JPEG"):
        with pytest.raises(FileError, match="an image cannot be decoded") as caught:
            read_pages(saved(damaged))
        assert "BytesIO" not in str(caught.value)


def test_the_shared_quirks():
    (plain,) = read_pages(shared("awkward-books", "plain.pdf"))
    paths = [*shared("awkward-books").glob("jpeg-*"), shared("awkward-books", "password.pdf")]
    assert len(paths) > 6
    for path in paths:
        assert_array_equal(read_pages(path, password="pässword")[0].pixels, plain.pixels)
