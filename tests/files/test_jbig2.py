"""Our JBIG2 beside its literal twin, and through three decoders."""

import io

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

import thresholding as th
from pdfs import (
    add_scan,
    by_pdfium,
    illustrated_page,
    images_in,
    output_of,
    pdfium,
    pikepdf,
    printed_page,
    words,
)
from reference.jbig2 import generic_region
from support import ROUNDS, command, gray, read_pages, relaid, shared
from thresholding import files
from thresholding._files.formats import group4, jbig2

HEADERS = 30 + 11 + 26  # bytes before the first region's coded data


def bitmaps(count, longest=90):
    rng = np.random.default_rng(0)
    for _ in range(count * ROUNDS):
        shape = rng.integers(1, rng.choice([4, 20, longest]), 2)
        yield relaid(rng.random(shape) < rng.choice([0, 0.01, 0.2, 0.5, 0.9, 0.995, 1]), rng)


def large_bitmaps():
    rng = np.random.default_rng(1)
    yield th.binarize(printed_page(601, 449))
    yield th.binarize(illustrated_page()[0])
    yield rng.random((2999, 3001)) < 0.5  # more than the kernel's buffer holds
    for white in (0.999, 0.9999, 0.99999):  # the coder's last states
        yield rng.random((1201, 1203)) < white
        yield rng.random((1201, 1203)) > white
    yield rng.random((5, 70_001)) < 0.9  # two regions
    yield rng.random((70_001, 5)) < 0.9


def test_the_kernel_is_its_twin():
    for mask in [*bitmaps(150), th.binarize(printed_page(301, 130))]:
        assert jbig2.encode(mask)[HEADERS:] == generic_region(~mask)


def decoded_by_pdfium(path):
    with pdfium.PdfDocument(path) as pdf:
        for page in pdf:
            (image,) = page.get_objects()
            yield np.asarray(image.get_bitmap().to_pil().convert("L")) > 127


def decoded_by_poppler(path):
    output_of("pdfimages", path, path.with_suffix(""))
    return (gray(image) > 127 for image in sorted(path.parent.glob("*.pbm")))


def decoded_by_jbig2dec(path):
    with pikepdf.open(path) as pdf:
        for page in pdf.pages:
            data, image = path.with_suffix(".jb2"), path.with_suffix(".pbm")
            data.write_bytes(page.Resources.XObject.Scan.read_raw_bytes())
            output_of("jbig2dec", "--embedded", "-o", image, data)
            yield gray(image) > 127


@pytest.mark.parametrize("decoded", [decoded_by_pdfium, decoded_by_poppler, decoded_by_jbig2dec])
def test_decoders_give_every_bit_back(tmp_path, decoded):
    masks, path = [*bitmaps(60, 300), *large_bitmaps()], tmp_path / "book.pdf"
    files.write_pages(masks, path, page_size="a4", compression="jbig2")
    output_of("qpdf", "--check", path)
    for found, mask in zip(decoded(path), masks, strict=True):
        assert_array_equal(found, mask)


def share_of_group4(masks):
    ours, theirs = (sum(len(codec.encode(mask)) for mask in masks) for codec in (jbig2, group4))
    return ours / theirs


def test_it_is_smaller_on_real_text():
    pages = sorted(shared("test-pages").glob("*/*.png"))
    assert share_of_group4([th.binarize(gray(path)) for path in pages]) < 0.8


def test_it_is_far_smaller_on_dither():
    assert share_of_group4([th.binarize(illustrated_page()[0])[210:610, 100:612]]) < 0.2


@pytest.mark.parametrize("flags", [[], ["--keep-pictures"]])
@pytest.mark.parametrize("way", ["--no-keep-structure", "--keep-structure"])
def test_the_command_changes_only_the_compression(tmp_path, way, flags):
    with pikepdf.new() as pdf:
        add_scan(pdf, printed_page(), over=words("hidden", invisible=True))
        add_scan(pdf, illustrated_page()[0])
        pdf.save(book := tmp_path / "book.pdf")
    usual, small = tmp_path / "usual.pdf", tmp_path / "small.pdf"
    assert command("binarize", book, "-o", usual, way, *flags) == 0
    assert command("binarize", book, "-o", small, way, *flags, "--compression", "jbig2") == 0
    for path, name in ((usual, "/CCITTFaxDecode"), (small, "/JBIG2Decode")):
        assert [image[3] for image in images_in(path) if image[0] == 1] == [name] * 2
    assert small.read_bytes()[:8] == b"%PDF-1.4"  # the first with JBIG2
    assert small.stat().st_size < usual.stat().st_size
    for number, pages in enumerate(zip(read_pages(usual), read_pages(small), strict=True), 1):
        assert_array_equal(by_pdfium(small, 150, number), by_pdfium(usual, 150, number))
        assert_array_equal(pages[0].pixels, pages[1].pixels)


@pytest.mark.parametrize(
    ("name", "compression", "reason"),
    [("a.tif", "jbig2", "is for PDF output"), ("a.png", "group4", "is for PDF and TIFF")],
)
def test_other_formats_refuse_it(tmp_path, capsys, name, compression, reason):
    Image.fromarray(printed_page()).save(scan := tmp_path / "scan.png")
    assert command("binarize", scan, "-o", tmp_path / name, "--compression", compression) == 2
    assert reason in capsys.readouterr().err
    with pytest.raises(ValueError, match="compression"):
        files.write_pages(np.eye(3, dtype=bool), io.BytesIO(), format="pdf", compression="zip")
