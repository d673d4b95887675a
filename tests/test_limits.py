"""A size that would take hours or gigabytes is refused by name. Without that, these never end."""

import io
import struct
import zlib

import numpy as np
import pytest
from PIL import Image

import thresholding as th
from support import page
from thresholding import files

BYTES, FLOATS = page((260, 300)), page((260, 300), "float64")


@pytest.mark.parametrize(
    ("image", "method", "params", "limit"),
    [
        (BYTES, "local", {"block_size": 999_999}, "10,000"),
        (BYTES, "local", {"param": 1e9}, "10,000"),
        (BYTES, "local", {"block_size": 45_001, "local_method": "median"}, "4,190,209"),
        (BYTES, "local", {"block_size": (999_999, 1), "local_method": "median"}, "2,047"),
        (FLOATS, "local", {"block_size": 513, "local_method": "median"}, "261,121"),
        (BYTES, "local", {"block_size": 513, "local_method": "generic", "param": max}, "261,121"),
        (FLOATS, "local_otsu", {"window_size": 9999}, "4,190,209"),
        (BYTES, "iwakata", {"iterations": 10**9}, "1000"),
        (BYTES, "wall", {"blocks": 9999}, "65,536"),
        (FLOATS, "otsu", {"nbins": 2**24 + 1}, "16777216"),
        (FLOATS, "huang", {"nbins": 10**6}, "16,384"),
        (FLOATS, "shanbhag", {"nbins": 10**6}, "16,384"),
        (FLOATS, "minimum", {"nbins": 10**5, "max_num_iter": 10**9}, "17,179,869,184"),
        (FLOATS, "intermodes", {"nbins": 2**21}, "1,717,986"),
    ],
)
def test_a_method_names_its_limit(image, method, params, limit):
    with pytest.raises(ValueError, match=f"(limit of|at most) {limit}"):
        th.binarize(image, method, **params)


def test_other_functions_name_theirs():
    with pytest.raises(ValueError, match="limit of 16,777,216"):
        th.threshold_multiotsu(FLOATS, 9999, 10**6)
    with pytest.raises(th.opencv.error, match="at most 60001"):
        th.opencv.adaptiveThreshold(BYTES, 255, 1, 0, 999_999, 0)
    with pytest.raises(ValueError, match="at most 1,000,000"):
        files.read_pages("any.tif", pages=range(1, 10**9))


def test_large_sizes_that_cost_little_are_taken():
    assert th.threshold_minimum(BYTES, max_num_iter=10**9) == th.threshold_minimum(BYTES)
    assert th.threshold_local(np.ones(9000, np.uint8), 9001, "median").all()
    assert th.binarize(BYTES, "sauvola", window_size=10**9 + 1).any()


def test_an_animation_that_claims_billions_of_frames():
    first = Image.fromarray(BYTES)
    first.save(file := io.BytesIO(), "PNG", save_all=True, append_images=[first.rotate(9)])
    data = bytearray(file.getvalue())
    at = data.index(b"acTL")
    data[at + 4 : at + 8] = struct.pack(">I", 2**31 - 1)
    data[at + 12 : at + 16] = struct.pack(">I", zlib.crc32(data[at : at + 12]))
    with pytest.raises(files.FileError, match="1,000,000 pages"):
        next(files.read_pages(io.BytesIO(data)))


@pytest.fixture
def pdfs():
    return pytest.importorskip("pdfs")


def converted(pdf, **options):
    pdf.save(source := io.BytesIO())
    source.seek(0)
    return files.convert(source, io.BytesIO(), format="pdf", method="otsu", **options)


def doubling(pdf, name, depth, as_patterns=False):
    """Each draws the next twice."""
    inner = pdf.make_stream(b"0 0 9 9 re f", Subtype=name.Form, BBox=[0, 0, 9, 9])
    for _ in range(depth):
        drawing = b"/Pattern cs /A scn 0 0 9 9 re f 1 1 9 9 re f" if as_patterns else b"/A Do " * 2
        resources = {"/Pattern" if as_patterns else "/XObject": {"/A": inner}}
        tiling = {"PatternType": 1, "PaintType": 1, "TilingType": 1, "XStep": 9, "YStep": 9}
        inner = pdf.make_stream(
            drawing, Subtype=name.Form, BBox=[0, 0, 9, 9], Resources=resources, **tiling
        )
    return inner


@pytest.mark.parametrize("keep_structure", [None, False])
@pytest.mark.parametrize("place", ["page", "comment", "pattern", "soft mask", "glyph"])
def test_forms_whose_work_doubles(pdfs, place, keep_structure):
    with pdfs.pikepdf.new() as pdf:
        form = doubling(pdf, pdfs.Name, 30, place == "pattern")
        operators = {"soft mask": "/S gs", "glyph": "BT /T 9 Tf (a) Tj ET", "comment": ""}
        sheet = pdfs.add_page(pdf, (99, 99), operators.get(place, "/A Do"), {"/A": form})
        sheet.Resources.ExtGState = {"/S": {"/SMask": {"/S": pdfs.Name.Alpha, "/G": form}}}
        glyph = pdf.make_stream(b"9 0 d0 /A Do")
        sheet.Resources.Font.T = {"/Subtype": pdfs.Name.Type3, "/CharProcs": {"/a": glyph}}
        if place == "comment":
            look = {"/Subtype": pdfs.Name.Stamp, "/Rect": [0, 0, 9, 9], "/AP": {"/N": form}}
            sheet.Annots = [look]
        with pytest.raises(files.FileError, match=r"page 1: .*1,000,000 times"):
            converted(pdf, keep_structure=keep_structure)


def test_a_form_may_be_drawn_thousands_of_times(pdfs):
    with pdfs.pikepdf.new() as pdf:
        pdfs.add_page(pdf, (99, 99), "/A Do", {"/A": doubling(pdf, pdfs.Name, 11)})
        assert converted(pdf, keep_structure=False).pages == 1


@pytest.mark.parametrize("place", ["content", "image"])
def test_a_stream_that_inflates_to_gigabytes(pdfs, place):
    packer = zlib.compressobj()
    block = packer.compress(b" " * 2**24) + packer.flush(zlib.Z_FULL_FLUSH)
    bomb = zlib.compress(block + block[2:] * 999)  # 16 GB
    with pdfs.pikepdf.new() as pdf:
        sheet = pdfs.add_scan(pdf, BYTES)
        stream = sheet.Contents if place == "content" else sheet.Resources.XObject.I
        stream.write(bomb, filter=[pdfs.Name.FlateDecode] * 2)
        pdf.save(
            source := io.BytesIO(),
            compress_streams=False,
            stream_decode_level=pdfs.pikepdf.StreamDecodeLevel.none,
        )
    with pytest.raises(files.FileError, match="over 256 MiB"):
        next(files.read_pages(io.BytesIO(source.getvalue())))


def test_a_page_of_countless_images(pdfs):
    with pdfs.pikepdf.new() as pdf:
        pdfs.add_page(pdf, (99, 99), "/I Do " * 50_001, {"/I": pdfs.image(pdf, BYTES)})
        with pytest.raises(files.FileError, match="50,000 images"):
            converted(pdf)


@pytest.mark.parametrize("tree", ["/StructTreeRoot", "/AcroForm"])
def test_tags_and_fields_that_share_their_kids(pdfs, tree):
    with pdfs.pikepdf.new() as pdf:
        for _ in range(2):
            pdfs.add_scan(pdf, BYTES)
        node = pdf.make_indirect(pdfs.pikepdf.Dictionary(S=pdfs.Name.P))
        for _ in range(60):
            kids = {"/K" if tree == "/StructTreeRoot" else "/Kids": [node, node]}
            node = pdf.make_indirect(pdfs.pikepdf.Dictionary({"/S": pdfs.Name.P, **kids}))
        pdf.Root[tree] = {"/K": node, "/Fields": [node]}
        if tree == "/StructTreeRoot":
            assert converted(pdf, pages=1).pages == 1
        else:  # which PDFium would walk
            with pytest.raises(files.FileError, match="1,000,000 fields"):
                converted(pdf)
