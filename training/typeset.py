"""Draws office pages that ReportLab lays out and PDFium renders."""

import io

import numpy as np
import pypdfium2 as pdfium
from reportlab import platypus
from reportlab.lib.styles import ParagraphStyle

from . import colours
from .lettering import LETTERS, words
from .randomness import Plane, Random, Shape, closed, log_uniform, pick
from .sheet import Background, Sheet

_FONTS = "Helvetica", "Times-Roman", "Courier", "Helvetica-Bold", "Times-Italic", "Times-Bold"
_TINT, _SOLID = (1, 0, 1), (1, 1, 0)  # so that red tells the cover, and the others the ground


def _paragraph(rng: Random, font: str) -> platypus.Flowable:
    size = rng.choice([8, 9, 10, 10, 11, 16])
    text = words(rng, LETTERS, 3 if size > 11 else int(log_uniform(rng, 6, 90)))
    style = ParagraphStyle(
        "",
        fontName=font if rng.random() < 0.7 else pick(rng, _FONTS),
        fontSize=size,
        leading=size * rng.uniform(1.1, 1.5),
        spaceAfter=log_uniform(rng, 2, 25),
        alignment=pick(rng, [0, 0, 1, 4]),
        backColor=pick(rng, [None] * 10 + [_TINT, _SOLID]),
        borderPadding=3,
    )
    bullet = "\N{BULLET}" if rng.random() < 0.15 else None
    return platypus.Paragraph(f"<u>{text}</u>" if rng.random() < 0.06 else text, style, bullet)


def _table(rng: Random, font: str, width: float) -> platypus.Flowable:
    rows, columns = int(rng.integers(2, 9)), int(rng.integers(2, max(width // 55, 3)))
    filled = rng.choice([1, 1, 0.4])
    cells = [
        [words(rng, LETTERS, int(row == 0 or rng.random() < filled)) for _ in range(columns)]
        for row in range(rows)
    ]
    whole = (0, 0), (-1, -1)
    style = [("FONT", *whole, font, rng.uniform(7, 10))]
    if rng.random() < 0.7:
        style.append(
            (pick(rng, ["GRID", "BOX", "LINEBELOW"]), *whole, log_uniform(rng, 0.3, 1), "black")
        )
    if rng.random() < 0.4:
        style.append(("ROWBACKGROUNDS", *whole, [None, _TINT]))
    if rng.random() < 0.7:
        style.append(("BACKGROUND", (0, 0), (-1, 0), pick(rng, [_TINT, _SOLID, _SOLID])))
    return platypus.Table(
        cells, 0.9 * width / columns, style=style, spaceAfter=log_uniform(rng, 5, 30)
    )


def _pdf(rng: Random, width: float, height: float) -> bytes:
    font, margin = pick(rng, _FONTS[:3]), min(width, height) * rng.uniform(0.01, 0.1)
    story = [
        _table(rng, font, width - 2 * margin) if rng.random() < 0.3 else _paragraph(rng, font)
        for _ in range(int(height / 25) + 1)
    ]
    margins = dict.fromkeys(("leftMargin", "rightMargin", "topMargin", "bottomMargin"), margin)
    platypus.SimpleDocTemplate(file := io.BytesIO(), pagesize=(width, height), **margins).build(
        story
    )
    return file.getvalue()


def typeset(rng: Random, shape: Shape, size: float, ink: Plane, vivid: float) -> Sheet:
    """Return a typeset sheet. `size` is that of ten-point type, in pixels."""
    scale = min(size / 10, min(shape) / 150)
    with pdfium.PdfDocument(_pdf(rng, shape[1] / scale + 2, shape[0] / scale + 2)) as document:
        drawn = document[0].render(scale, rev_byteorder=True).to_numpy()
        red, green, blue = np.float32(drawn[: shape[0], : shape[1], :3]).transpose(2, 0, 1)
    sheet = Sheet.blank(shape)
    for channel, kind, greys in (
        (green, Background.TINT, (0.74, 0.96)),
        (blue, Background.SOLID, (0.05, 0.45)),
    ):
        area = closed(channel < red / 2, 2 * int(scale * 1.5) + 3).astype(np.float32)
        sheet.paint(area, colours.colour(rng, rng.uniform(*greys), vivid), kind)
    return sheet.write_in_contrast(1 - red / 255, ink)
