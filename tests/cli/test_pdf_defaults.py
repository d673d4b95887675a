"""From PDF to PDF, nothing goes that the user did not give up: no text, bookmark or password."""

import io
import os
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from pdfs import Name, add_scan, images_in, output_of, pikepdf, printed_page, words
from support import command
from thresholding import files

BLANK = np.full((450, 600), 215, np.uint8)
REDRAWING = ["--crop", "--deskew", "--page-size a4", "--merge"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def binarize(line):
    return command("binarize", "-m", "sauvola", *line.split())


def make_book(name="in.pdf", text=False, add=None, **saving):
    """Four scans, of which the second is blank, with a bookmark each, labels and a title."""
    with pikepdf.new() as pdf:
        for number in range(4):
            over = words(f"word{number}", invisible=True) * text
            add_scan(pdf, BLANK if number == 1 else printed_page(seed=number), over=over)
        with pdf.open_outline() as outline:
            items = [pikepdf.OutlineItem(f"{name} é{n}", n, "XYZ", top=9) for n in range(4)]
            items[1].children.append(items.pop(2))
            outline.root.extend(items)
        pdf.Root.PageLabels = {"/Nums": [0, {"/S": Name.r}, 2, {"/S": Name.D, "/St": 7}]}
        with pdf.open_metadata() as metadata:
            metadata["dc:title"] = f"Title of {name}"
        if add:
            add(pdf)
        pdf.save(name, **saving)


def bookmarks(pdf):
    """Each one's title and page index, and then those of its children."""
    pages = [page.objgen for page in pdf.pages]

    def described(item):
        return item.title, pages.index(item.destination[0].objgen), *map(described, item.children)

    with pdf.open_outline(strict=True) as outline:
        return list(map(described, outline.root))


def test_text_bookmarks_and_password_stay_by_default():
    make_book(text=True, encryption=pikepdf.Encryption(user="open", owner="own"))
    assert binarize("in.pdf -o out.pdf --password open") == 0
    assert output_of("pdftotext", "-upw", "open", "out.pdf", "-").split()[0] == b"word0"
    with pikepdf.open("out.pdf", password="open") as pdf:
        assert len(bookmarks(pdf)) == 3
        assert pdf.pages[0].Resources.XObject.I.BitsPerComponent == 1
    with pytest.raises(pikepdf.PasswordError):
        pikepdf.open("out.pdf")


@pytest.mark.parametrize("revision", [3, 4, 6])
@pytest.mark.parametrize("given", ["pässword", "own"])
@pytest.mark.parametrize(
    "flags", ["", "--no-keep-structure", "--merge a.png --no-keep-structure", *REDRAWING]
)
def test_a_password_is_needed_in_every_mode(flags, given, revision):
    lock = {"R": revision, "aes": revision > 3, "metadata": revision > 3}
    allow = pikepdf.Permissions(extract=False)
    make_book(encryption=pikepdf.Encryption(user="pässword", owner="own", allow=allow, **lock))
    Image.fromarray(printed_page()).save("a.png")
    inputs = "a.png in.pdf" if "a.png" in flags else "in.pdf"
    assert binarize(f"{inputs} -o out.pdf --password {given} {flags.replace('a.png', '')}") == 0
    with pytest.raises(pikepdf.PasswordError):
        pikepdf.open("out.pdf")
    assert b"Title of" not in Path("out.pdf").read_bytes()
    for password in ("pässword".encode("latin-1" if revision < 5 else "utf-8"), "own"):
        with pikepdf.open("out.pdf", password=password) as pdf:
            assert (len(pdf.pages), pdf.allow.extract) == (4 + inputs.count(" "), False)
            assert ("/Outlines" in pdf.Root) == ("--no-keep" not in flags)
            assert ("/Info" in pdf.trailer) == ("--no-keep" not in flags)
    assert len(list(files.read_pages("out.pdf", password=given))) >= 4


def test_a_merge_takes_the_strictest_lock_and_a_stream_gets_it_too():
    make_book("a.pdf", encryption=pikepdf.Encryption(user="", owner="other"))
    make_book("b.pdf", encryption=pikepdf.Encryption(user="open", owner="own"))
    stream = io.BytesIO()
    files.convert(["a.pdf", "b.pdf"], stream, format="pdf", merge=True, password="open")
    with pytest.raises(pikepdf.PasswordError):
        pikepdf.open(stream)


def test_a_password_that_was_not_needed_locks_nothing():
    make_book()
    assert binarize("in.pdf -o out.pdf --password open --deskew") == 0
    with pikepdf.open("out.pdf") as pdf:
        assert not pdf.is_encrypted


@pytest.mark.parametrize("flag", ["", *REDRAWING])
def test_bookmarks_labels_and_metadata_follow_the_pages(flag):
    make_book()
    assert binarize(f"in.pdf -o out.pdf --skip-blank --pages 4,1-3 {flag}") == 0
    output_of("qpdf", "--check", "out.pdf")
    with pikepdf.open("out.pdf") as pdf:
        assert bookmarks(pdf) == [("in.pdf é0", 1), ("in.pdf é2", 2), ("in.pdf é3", 0)]
        assert [page.label for page in pdf.pages] == ["8", "i", "7"]
        assert pdf.docinfo.Title == pdf.open_metadata()["dc:title"] == "Title of in.pdf"
    assert [bits for bits, *_ in images_in("out.pdf")] == [1] * 3


def test_a_merge_joins_the_bookmarks():
    make_book("a.pdf")
    make_book("b.pdf")
    Image.fromarray(printed_page()).save("cover.png")
    assert binarize("cover.png a.pdf b.pdf --merge -o out.pdf") == 0
    with pikepdf.open("out.pdf") as pdf:
        assert bookmarks(pdf)[2:5] == [
            ("a.pdf é3", 4),
            ("b.pdf é0", 5),
            ("b.pdf é1", 6, ("b.pdf é2", 7)),
        ]
        assert [page.label for page in pdf.pages][:6] == ["1", "i", "ii", "7", "8", "i"]
        assert pdf.docinfo.Title == "Title of a.pdf"


def test_redrawn_pages_do_not_claim_a_standard(capsys):
    def claim(pdf):
        with pdf.open_metadata() as metadata:
            metadata["pdfaid:part"], metadata["pdfaid:conformance"] = "2", "B"

    make_book(add=claim)
    assert binarize("in.pdf -o out.pdf --deskew") == 0
    assert "PDF/A" in capsys.readouterr().err
    with pikepdf.open("out.pdf") as pdf:
        assert pdf.open_metadata().pdfa_status == ""
        assert pdf.open_metadata()["dc:title"] == "Title of in.pdf"


def annotated(kind, number=3):
    def add(pdf):
        pdf.pages[number].Annots = [{"/Subtype": Name(kind), "/Rect": [0, 0, 0, 0]}]

    return add


HELD = {
    "text": lambda pdf: add_scan(pdf, BLANK, over=words("hidden", invisible=True)),
    "links": annotated("/Link"),
    "form fields": annotated("/Widget"),
    "comments": annotated("/Text"),
    "attachments": lambda pdf: pdf.attachments.__setitem__("notes.txt", b"notes"),
    "tags": lambda pdf: pdf.Root.__setitem__("/StructTreeRoot", {"/K": {"/S": Name.Figure}}),
    "layers": lambda pdf: pdf.Root.__setitem__("/OCProperties", {"/OCGs": [{"/Name": "Notes"}]}),
}


@pytest.mark.parametrize("held", HELD)
@pytest.mark.parametrize("flag", REDRAWING)
def test_redrawing_stops_before_it_loses_anything(flag, held, capsys):
    make_book("bare.pdf")
    make_book(add=HELD[held])
    line = f"bare.pdf in.pdf -o {'out.pdf' if flag == '--merge' else 'out --format pdf'} {flag}"
    assert binarize(line) == 2
    said = capsys.readouterr().err
    assert all(part in said for part in ("in.pdf", held, flag.split()[0], "--no-keep-structure"))
    assert sorted(os.listdir()) == ["bare.pdf", "in.pdf"]
    assert binarize(f"{line} --no-keep-structure --pages 4") == 0


def test_only_the_chosen_pages_and_only_a_pdf_output_can_stop_it():
    make_book(add=HELD["links"])
    assert binarize("in.pdf -o out.pdf --deskew --pages 1-3") == 0
    assert binarize("in.pdf -o out.tif --deskew") == 0


def test_bare_scans_are_redrawn_as_without_structure():
    with pikepdf.new() as pdf:
        add_scan(pdf, printed_page())
        pdf.save("in.pdf")
    assert binarize("in.pdf -o a.pdf --deskew") == 0
    assert binarize("in.pdf -o b.pdf --deskew --no-keep-structure") == 0
    assert Path("a.pdf").read_bytes() == Path("b.pdf").read_bytes()


@pytest.mark.parametrize("keep_structure", [None, True])
def test_blank_pages_are_left_out_in_place(keep_structure):
    options = {"skip_blank": True, "keep_structure": keep_structure, "method": "otsu"}
    make_book(text=True)
    report = files.convert("in.pdf", "out.pdf", **options)
    assert (report.pages, report.blank) == (3, {"in.pdf": [2]})
    assert output_of("pdftotext", "out.pdf", "-").split() == [b"word0", b"word2", b"word3"]
    report = files.convert("in.pdf", "none.pdf", pages=2, **options)
    assert "every page is blank" in report.warnings[0]
    assert not (report.outputs or os.path.exists("none.pdf"))
    make_book(add=annotated("/FileAttachment", 1))
    assert files.convert("in.pdf", "all.pdf", **options).pages == 4


@pytest.mark.parametrize("flag", ["", "--deskew"])
def test_the_same_input_gives_the_same_bytes(flag):
    make_book()
    assert binarize(f"in.pdf -o a.pdf {flag}") == binarize(f"in.pdf -o b.pdf {flag}") == 0
    assert Path("a.pdf").read_bytes() == Path("b.pdf").read_bytes()
