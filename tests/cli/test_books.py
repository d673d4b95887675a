"""Whole books: --merge, --pages, --keep-structure, and the limits of PDF and TIFF."""

import os

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

import thresholding as th
from pdfs import Name, add_page, add_scan, by_poppler, image, output_of, pikepdf, words
from support import command, page, read_pages
from thresholding._files.formats import outputs

SCANS = [page((150 + 25 * n, 300), seed=n) for n in range(12)]
MASKS = [th.binarize(scan, "sauvola") for scan in SCANS]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    os.mkdir("scans")
    for number, scan in enumerate(SCANS, 1):
        Image.fromarray(scan).save(f"scans/page{number}.png", dpi=(150, 150))


def binarize(line):
    return command("binarize", "-m", "sauvola", *line.split())


def assert_holds(path, numbers):
    for found, number in zip(read_pages(path), numbers, strict=True):
        assert_array_equal(found.pixels > 0, MASKS[number - 1])


def make_book(**saving):
    """Two scans with OCR text about a typeset page, and all that a document can hold."""
    with pikepdf.new() as pdf:
        link = {"/Subtype": Name.Link, "/Rect": [0, 0, 9, 9], "/Border": [0, 0, 0]}
        add_scan(pdf, SCANS[0], over=words("first", 40, 30, invisible=True), Annots=[link])
        logo = {"/L": image(pdf, SCANS[5])}
        add_page(pdf, (144, 72), f"{words('typeset')} q 20 0 0 20 99 40 cm /L Do Q", logo)
        add_scan(pdf, SCANS[2], over=words("third", invisible=True))
        with pdf.open_outline() as outline:
            outline.root.append(pikepdf.OutlineItem("Chapter", 2))
        pdf.docinfo.Title = "A book"
        pdf.attachments["notes.txt"] = b"notes"
        pdf.save("book.pdf", **saving)


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize("suffix", ["pdf", "tif"])
def test_merging_keeps_the_order(suffix, workers):
    assert (
        binarize(f"scans/page7.png scans scans/page2.png --merge -o b.{suffix} -j {workers}") == 0
    )
    assert_holds(f"b.{suffix}", [7, *range(1, 13), 2])
    if suffix == "pdf":
        output_of("qpdf", "--check", "b.pdf")


@pytest.mark.parametrize("suffix", ["pdf", "tif"])
def test_one_bad_page_leaves_no_book(suffix, capsys):
    os.truncate("scans/page9.png", 900)
    assert binarize(f"scans --merge -o b.{suffix}") == 1
    assert "page9.png" in capsys.readouterr().err
    assert os.listdir() == ["scans"]


def test_pages_are_picked(capsys):
    assert binarize("scans --merge -o all.pdf") == 0
    assert binarize("all.pdf --pages 1-3,7,10- -o some.tif") == 0
    assert_holds("some.tif", [1, 2, 3, 7, 10, 11, 12])
    assert binarize("all.pdf --pages 9,2 -o out/p.png") == 0
    assert sorted(os.listdir("out")) == ["p-002.png", "p-009.png"]
    assert_holds("out/p-009.png", [9])
    assert binarize("all.pdf --pages 5 -o five.png") == 0
    assert_holds("five.png", [5])
    assert binarize("all.pdf --pages 11-13 -o more.tif") == 1
    assert "no page 13; it has 12" in capsys.readouterr().err


@pytest.mark.parametrize(
    "flags",
    [
        *(f"--pages={pages} -o b.pdf" for pages in ("0", "3-1", "1,,2", "a", "-", "1-2-3")),
        "--merge -o b.png",
        "--merge -o out/",
        "--keep-structure -o b.tif",
        "--keep-structure --merge -o b.pdf",
        *(f"--keep-pictures -o {name}" for name in ("b.tif", "b.png", "out/")),
    ],
)
def test_mistakes(flags):
    assert binarize(f"scans/page1.png {flags}") == 2
    assert os.listdir() == ["scans"]


def test_without_structure_only_pixels_are_written(capsys):
    make_book()
    assert binarize("book.pdf -o flat.pdf --no-keep-structure") == 0
    assert capsys.readouterr().err == ""
    assert output_of("pdftotext", "flat.pdf", "-").split() == []
    with pikepdf.open("flat.pdf") as flat:
        assert set(flat.Root.keys()) == {"/Type", "/Pages"}
        assert "/Info" not in flat.trailer


def test_an_image_file_is_said_to_lose_text_and_password(capsys):
    make_book(encryption=pikepdf.Encryption(user="open", owner="own"))
    assert binarize("book.pdf -o flat.tif --password open") == 0
    assert "cannot hold its text layer and password" in capsys.readouterr().err


def test_keeping_the_structure(capsys):
    make_book()
    assert binarize("book.pdf -o kept.pdf --keep-structure") == 0
    assert capsys.readouterr().err.splitlines() == [
        "thresholding: book.pdf: converted 2 images",
        "thresholding: book.pdf: left page 2: only small images, such as logos",
    ]
    output_of("qpdf", "--check", "kept.pdf")
    before, after = (
        [
            line
            for line in output_of("pdftotext", "-bbox", name, "-").split(b"\n")
            if b"<word" in line
        ]
        for name in ("book.pdf", "kept.pdf")
    )
    assert len(before) == 3
    assert after == before
    with pikepdf.new() as masks:  # placed as the scans are, since poppler resamples those
        for mask in MASKS[:3]:
            add_scan(masks, mask)
        masks.save("masks.pdf")
    for number in (1, 3):
        assert_array_equal(read_pages("kept.pdf")[number - 1].pixels, MASKS[number - 1] * 255)
        assert_array_equal(*(by_poppler(name, 150, number) for name in ("kept.pdf", "masks.pdf")))
    assert_array_equal(by_poppler("kept.pdf", 150, 2), by_poppler("book.pdf", 150, 2))
    with pikepdf.open("kept.pdf") as pdf, pdf.open_outline() as outline:
        assert outline.root[0].destination[0] == pdf.pages[2].obj
        assert (pdf.docinfo.Title, len(pdf.pages[0].Annots)) == ("A book", 1)
        assert pdf.attachments["notes.txt"].get_file().read_bytes() == b"notes"
        streams = [o for o in pdf.objects if isinstance(o, pikepdf.Stream)]
        assert sorted(s.BitsPerComponent for s in streams if "/Width" in s) == [1, 1, 8]


@pytest.mark.parametrize("rotation", [0, 90, 180, 270, -90])
@pytest.mark.parametrize("wrapped", [False, True])
def test_a_replaced_scan_stays_in_its_place(rotation, wrapped):
    with pikepdf.new() as pdf:
        scan = add_scan(pdf, SCANS[0], Rotate=rotation)
        if wrapped:  # as OCR programs do
            form = pdf.make_indirect(scan.as_form_xobject(handle_transformations=False))
            form.write(form.read_bytes())
            scan.Contents, scan.Resources = pdf.make_stream(b"/X Do"), {"/XObject": {"/X": form}}
        pdf.save("turned.pdf")
    assert binarize("turned.pdf -o kept.pdf --keep-structure") == 0
    assert_array_equal(read_pages("kept.pdf")[0].pixels > 0, np.rot90(MASKS[0], -rotation // 90))
    assert os.path.getsize("kept.pdf") < os.path.getsize("turned.pdf") / 4


def test_kept_pages_stay_locked(monkeypatch):
    make_book(encryption=pikepdf.Encryption(user="word", owner="other"))
    assert binarize("book.pdf -o kept.pdf --keep-structure") == 1
    assert binarize("book.pdf -o three.tif --password word --pages 3") == 0
    assert_holds("three.tif", [3])
    monkeypatch.setenv("THRESHOLDING_PDF_PASSWORD", "word")
    assert binarize("book.pdf -o kept.pdf --keep-structure --pages 3") == 0
    assert output_of("pdftotext", "-upw", "word", "kept.pdf", "-").split() == [b"third"]
    with pytest.raises(pikepdf.PasswordError):
        pikepdf.open("kept.pdf")


def test_pdf_page_sizes_are_those_that_viewers_take(capsys):
    Image.fromarray(page((30, 2000))).save("long.png")
    assert binarize("long.png -o long.pdf --dpi 5") == 0
    output_of("qpdf", "--check", "long.pdf")
    with pikepdf.open("long.pdf") as pdf:
        assert pdf.pages[0].MediaBox[2] <= 14400 < pdf.pages[0].MediaBox[2] * pdf.pages[0].UserUnit
    assert read_pages("long.pdf")[0].dpi == (5, 5)
    assert binarize("long.png -o thin.pdf --dpi 1200") == 1
    assert "3 to 14,400" in capsys.readouterr().err
    assert not os.path.exists("thin.pdf")


def test_a_tiff_past_its_limit_is_refused(monkeypatch, capsys):
    monkeypatch.setattr(outputs, "_LARGEST_TIFF", 3000)
    assert binarize("scans --merge -o b.tif") == 1
    assert "4 GiB" in capsys.readouterr().err
    assert os.listdir() == ["scans"]
