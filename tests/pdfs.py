"""Small PDFs of every kind, made with pikepdf, and what other programs make of them."""

import io
import subprocess
import zlib

import numpy as np
import pytest
from PIL import Image, ImageDraw

from support import needs_program

pikepdf = pytest.importorskip("pikepdf")
pdfium = pytest.importorskip("pypdfium2")
pytest.importorskip("simplejpeg")
Name = pikepdf.Name
FONTS = {"/F": {"/Type": Name.Font, "/Subtype": Name.Type1, "/BaseFont": Name.Helvetica}}


def image(pdf, pixels, codec="flate", **entries):
    """From grey or RGB bytes, or from bits."""
    if codec == "flate":
        bits = np.packbits(pixels, axis=1) if pixels.dtype == bool else pixels
        data, filter_name = zlib.compress(bits.tobytes()), Name.FlateDecode
    else:
        encoded = io.BytesIO()
        Image.fromarray(pixels).save(encoded, codec, quality=95)
        data = encoded.getvalue()
        filter_name = Name.DCTDecode if codec == "JPEG" else Name.JPXDecode
    if not entries.get("ImageMask"):
        entries.setdefault("ColorSpace", Name.DeviceRGB if pixels.ndim == 3 else Name.DeviceGray)
    return pdf.make_stream(
        data,
        Subtype=Name.Image,
        Width=pixels.shape[1],
        Height=pixels.shape[0],
        BitsPerComponent=1 if pixels.dtype == bool else 8,
        Filter=filter_name,
        **entries,
    )


def add_page(pdf, size, operators, objects=None, **entries):
    page = pdf.add_blank_page(page_size=size)
    page.Contents = pdf.make_stream(operators.encode())
    page.Resources = pikepdf.Dictionary(Font=FONTS, XObject=objects or {})
    for key, value in entries.items():
        page[f"/{key}"] = value
    return page


def add_scan(pdf, pixels, dpi=150, codec="flate", over="", image_entries=None, **entries):
    width, height = (72 * side / dpi for side in pixels.shape[1::-1])
    drawn = {"/I": image(pdf, pixels, codec, **(image_entries or {}))}
    operators = f"q {width} 0 0 {height} 0 0 cm /I Do Q {over}"
    return add_page(pdf, (width, height), operators, drawn, **entries)


def words(text, x=5, y=10, invisible=False):
    return f"BT /F 12 Tf {3 * invisible} Tr {x} {y} Td ({text}) Tj ET"


def output_of(program, *arguments):
    needs_program(program)
    done = subprocess.run([program, *map(str, arguments)], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    return done.stdout


def by_poppler(path, dpi, number=1, grey=True):
    picture = output_of("pdftoppm", "-r", dpi, *["-gray"] * grey, "-f", number, "-l", number, path)
    return np.asarray(Image.open(io.BytesIO(picture)))


def by_pdfium(path, dpi, number=1, mode="L"):
    with pdfium.PdfDocument(path) as pdf:
        return np.asarray(pdf[number - 1].render(dpi / 72).to_pil().convert(mode))


def images_in(path):
    """Each one's bits, width, height and filter."""
    with pikepdf.open(path) as pdf:
        found = [o for o in pdf.objects if isinstance(o, pikepdf.Stream) and "/Width" in o]
        return sorted((o.get("/BitsPerComponent"), o.Width, o.Height, str(o.Filter)) for o in found)


def printed_page(width=600, height=450, paper=215, ink=40, seed=0):
    """Lines of type on grainy paper."""
    sheet = Image.new("L", (width, height), paper)
    for number, top in enumerate(range(20, height - 60, 34)):
        line = f"Order {4711 + seed + number}: twelve boxes, payable in thirty days. " * 3
        ImageDraw.Draw(sheet).text((20, top), line[: width // 12], ink, font_size=22)
    grain = np.random.default_rng(seed).normal(0, 2, (height, width))
    return (np.asarray(sheet) + grain).clip(0, 255).astype(np.uint8)


def illustrated_page():
    """A colour page with a photograph, and the rows and columns of that."""
    photo = pytest.importorskip("skimage.data").astronaut()[:400]
    sheet = np.dstack([printed_page(900, 1050)] * 3) - np.uint8([0, 5, 20])
    sheet[170:650, 60:650] = 215, 210, 195
    sheet[(place := np.s_[210:610, 100:612])] = photo
    return sheet, place


def composite_font(encoding, ordering):
    system = {"/Registry": "Adobe", "/Ordering": ordering, "/Supplement": 0}
    descriptor = {"/Type": Name.FontDescriptor, "/FontName": Name.Absent, "/Flags": 4}
    part = {"/Subtype": Name.CIDFontType2, "/CIDSystemInfo": system, "/FontDescriptor": descriptor}
    named = {"/Type": Name.Font, "/BaseFont": Name.Absent}
    return named | {
        "/Subtype": Name.Type0,
        "/Encoding": Name(encoding),
        "/DescendantFonts": [part | named],
    }
