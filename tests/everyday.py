"""Seeded everyday pages with their truth: each row holds one element that `auto` must get right."""

import io
import json
import os
import subprocess
from collections import Counter
from functools import partial
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFilter, ImageFont

WORDS = [
    "invoice",
    "account",
    "total",
    "payable",
    "within",
    "thirty",
    "days",
    "reference",
    "delivery",
    "quantity",
    "Illinois",
    "minimum",
    "shipping",
    "balance",
    "order",
    "number",
    "4711",
    "1,234.50",
    "12.03.2026",
    "bank",
    "office",
    "receipt",
]
CAPTURES = ("render", "scan", "photo")
WIDTH = 5  # inches


class DrawnPage(NamedTuple):
    image: np.ndarray
    ink: np.ndarray
    rows: dict  # each element's slice
    words: dict  # of the elements that are plain text
    codes: list


def words(rng, count):
    return " ".join(rng.choice(WORDS, count))


def font_of(path, pixels):
    return ImageFont.truetype(path, pixels) if path else ImageFont.load_default(pixels)


class Row:
    """A strip of a page, measured in points. What is laid on it is either ink or ground."""

    def __init__(self, rng, dpi, font, height):
        self.rng, self.scale, self.font = rng, dpi / 72, font
        self.levels = np.full((round(height * self.scale), WIDTH * dpi), 255, np.float32)
        self.ink = np.zeros(self.levels.shape, bool)
        self.words, self.codes = [], []

    def cover(self, draw):
        canvas = Image.new("L", self.levels.shape[::-1])
        draw(ImageDraw.Draw(canvas))
        return np.asarray(canvas) / np.float32(255)

    def lay(self, cover, level, is_ink=True):
        self.levels += cover * (level - self.levels)
        self.ink[cover > 0.5] = is_ink

    def shape(self, kind, points, level, is_ink=True, **style):
        place = [round(value * self.scale) for value in points]
        self.lay(self.cover(lambda d: getattr(d, kind)(place, fill=255, **style)), level, is_ink)

    def lettering(self, text, x, y, size, bold=0):
        font, weight = font_of(self.font, size * self.scale), round(bold * size * self.scale)
        at = x * self.scale, y * self.scale
        return self.cover(lambda d: d.text(at, text, 255, font, stroke_width=weight))

    def write(self, x, y, size, level, room=315, is_ink=True, bold=0):
        text, font = words(self.rng, 16), font_of(self.font, size)
        while " " in text and font.getlength(text) > room:
            text = text.rpartition(" ")[0]
        self.lay(self.lettering(text, x, y, size, bold), level, is_ink)
        self.words += text.split()
        return x + font.getlength(text + " ")

    def paste(self, picture, x, y):
        top, left = round(y * self.scale), round(x * self.scale)
        place = slice(top, top + picture.shape[0]), slice(left, left + picture.shape[1])
        self.levels[place], self.ink[place] = picture, picture < 128


def bar(row, left, right, lightest):
    height = len(row.levels) / row.scale
    edge_to_edge = left == 0
    top = 0 if edge_to_edge else 4
    row.shape("rectangle", (left, top, right, height - 4), row.rng.uniform(10, lightest))
    size = (height - 8) * row.rng.uniform(0.45, 0.6)
    room = row.rng.uniform(130, 290)
    row.write(30, (height - 4 + top - 1.2 * size) / 2, size, 255, room, False, bold=0.012)
    row.words = []


def headline(row, level):
    row.lay(row.lettering("Mobil 48", 20, -2, row.rng.uniform(36, 62), bold=0.035), level)


def body(row):
    size = row.rng.uniform(9, 12)
    for line in range(6):
        row.write(20, 3 + 14.5 * line, size, 20)


def grounded(row, darkest, written=True):
    row.shape("rectangle", (14, 3, 346, 21), row.rng.uniform(darkest, 235), is_ink=False)
    if written:
        row.write(20, 5, 10, 20)


def pale(row, level):
    row.write(20, 2, row.rng.uniform(9, 12), level)


def subheading(row):
    size = row.rng.uniform(14, 24)
    row.write(20, 0, size, row.rng.uniform(140, 175), bold=row.rng.uniform(0.01, 0.03))


def pencil(row):
    """A wavering line whose grain lets the paper through."""
    x = np.linspace(0, 1, 400)
    loops = 25 + 300 * x + 5 * np.cos(150 * x), 12 + 7 * np.sin(150 * x) * np.cos(9 * x)
    grain = row.rng.uniform(140, 175) + row.rng.normal(0, 12, row.levels.shape)
    row.shape("line", np.ravel(loops, "F"), grain, width=round(0.8 * row.scale))


def pale_beside_black(row):
    x = 20
    for level in (20, row.rng.uniform(120, 175), 20, row.rng.uniform(120, 175)):
        x = row.write(x, 2, 10, level, 70)


def small_print(row):
    for line in range(2):
        row.write(20, 2 + 9 * line, 7, 20)
    row.words = []


def codes(row):
    try:
        import zxingcpp
    except ImportError:
        return
    x = 20
    for kind, side in (("QRCode", 40), ("DataMatrix", 45), ("QRCode", 100), ("DataMatrix", 90)):
        text = words(row.rng, 2)
        code = zxingcpp.create_barcode(text, getattr(zxingcpp.BarcodeFormat, kind))
        modules = np.asarray(code.to_image(add_quiet_zones=False)) > 127
        size = max(int(side * row.scale / max(modules.shape)), 1)
        row.paste(np.where(modules, 255, 20).repeat(size, 0).repeat(size, 1), x, 8)
        row.codes.append(text)
        x += side + 14


def logo(row):
    row.shape("ellipse", (20, 5, 75, 60), row.rng.uniform(10, 60))
    row.shape("ellipse", (40, 25, 55, 40), 255, is_ink=False)
    row.shape("polygon", (90, 60, 150, 60, 120, 5), row.rng.uniform(60, 165))
    row.shape("rectangle", (170, 10, 220, 55), row.rng.uniform(10, 120))


def music(row):
    for line in range(5):
        row.shape("line", (20, 14 + 5 * line, 340, 14 + 5 * line), 20, width=round(row.scale / 3))
    for x in range(35, 330, 22):
        y = 14 + 2.5 * row.rng.integers(1, 9)
        row.shape("ellipse", (x - 3.4, y - 2.5, x + 3.4, y + 2.5), 20)
        row.shape("line", (x + 3, y, x + 3, y - 14), 20, width=round(row.scale / 2))


def hatching(row):
    row.shape("rectangle", (20, 4, 180, 34), 20)
    row.shape("rectangle", (21.5, 5.5, 178.5, 32.5), 255, is_ink=False)
    for x in np.arange(22, 150, row.rng.uniform(4, 7)):
        row.shape("line", (x, 33, x + 28, 5), 20, width=round(row.scale / 3))
    row.shape("line", (180, 20, 340, 20), 20, width=round(row.scale / 4))


def table(row):
    rule = partial(row.shape, "line", level=row.rng.uniform(20, 160), width=round(row.scale / 2))
    for y in (3, 19, 35):
        rule((20, y, 340, y))
    for x in (20, 130, 240, 340):
        rule((x, 3, x, 35))
    for x, y in np.ndindex(3, 2):
        row.write(24 + 110 * x, 5 + 16 * y, 9, 20, 90)
    row.words = []


def show_through(row, written):
    for line in range(3):
        back = row.lettering(words(row.rng, 7), 20, 8 + 13 * line, 11, bold=0.02)[:, ::-1]
        blur = ImageFilter.GaussianBlur(0.8 * row.scale)
        soft = np.asarray(Image.fromarray((255 * back).astype(np.uint8)).filter(blur))
        row.levels *= 1 - row.rng.uniform(0.1, 0.25) * soft / 255
    for line in range(3 * written):
        row.write(20, 3 + 14 * line, 10, 20)


def photograph(row):
    try:
        from skimage import data
    except ImportError:
        return
    picture = Image.fromarray(
        getattr(data, row.rng.choice(["camera", "astronaut", "coffee", "chelsea"]))()
    )
    size = round(150 * row.scale), round(110 * row.scale)
    row.paste(np.asarray(picture.convert("L").resize(size)), 100, 8)


ELEMENTS = {  # its height in points, and how it is drawn
    "banner": (42, partial(bar, left=0, right=360, lightest=110)),
    "headline": (72, partial(headline, level=20)),
    "body": (94, body),
    "table head": (28, partial(bar, left=18, right=342, lightest=150)),
    "shaded row": (24, partial(grounded, darkest=200)),
    "empty shaded row": (24, partial(grounded, darkest=200, written=False)),
    "highlighter": (24, partial(grounded, darkest=150)),
    "codes": (116, codes),
    "grey 120": (19, partial(pale, level=120)),
    "grey 150": (19, partial(pale, level=150)),
    "grey 175": (19, partial(pale, level=175)),
    "grey beside black": (17, pale_beside_black),
    "pencil": (24, pencil),
    "grey subheading": (32, subheading),
    "grey headline": (72, partial(headline, level=150)),
    "small print": (24, small_print),
    "logo": (66, logo),
    "music": (44, music),
    "hatching": (38, hatching),
    "table": (39, table),
    "photograph": (126, photograph),
    "show-through": (56, partial(show_through, written=False)),
    "text on show-through": (56, partial(show_through, written=True)),
}


def captured(levels, capture, rng, dpi):
    """As a scanner or a camera would give it: blurred, unevenly lit, noisy and compressed."""
    picture = Image.fromarray(levels.round().astype(np.uint8))
    if capture == "render":
        return np.asarray(picture)
    blur = rng.uniform(0.5, 0.75) if capture == "scan" else rng.uniform(0.7, 1)
    levels = np.asarray(picture.filter(ImageFilter.GaussianBlur(blur * max(dpi / 250, 0.8))))
    light = np.float32(rng.uniform(0.88, 0.98))
    if capture == "photo":
        y, x = np.ogrid[: levels.shape[0], : levels.shape[1]]
        across = (x + rng.uniform(-0.25, 0.25) * (y - len(y) / 2)) / dpi - rng.uniform(1.5, 3.5)
        edge = np.tanh(across * rng.choice([-1, 1]) / rng.uniform(0.08, 0.6)).astype(np.float32)
        light = light * (1 - 0.15 * y / len(y)) * (1 - rng.uniform(0.15, 0.3) * (1 + edge))
    noisy = levels * light + rng.uniform(1, 3.5) * rng.standard_normal(levels.shape, np.float32)
    encoded = io.BytesIO()
    Image.fromarray(noisy.clip(0, 255).round().astype(np.uint8)).save(encoded, "JPEG", quality=85)
    return np.asarray(Image.open(encoded))


def office_page(seed, dpi, capture, font=None, elements=ELEMENTS, on_table=False):
    """`font` is a TrueType file, by default Pillow's own. `on_table` adds a dark surround."""
    rng, rows = np.random.default_rng(seed), {}
    for name in elements:
        rows[name] = Row(rng, dpi, font, ELEMENTS[name][0])
        ELEMENTS[name][1](rows[name])
    levels, ink = (
        np.vstack([getattr(r, part) for r in rows.values()]) for part in ("levels", "ink")
    )
    edges = np.cumsum([0, *(len(row.ink) for row in rows.values())])
    places = {name: slice(edges[i], edges[i + 1]) for i, name in enumerate(rows)}
    if on_table:
        margin = (0, dpi // 2), (dpi // 3, dpi // 5)
        levels = np.pad(levels, margin, constant_values=rng.uniform(10, 90))
        ink, places["table top"] = np.pad(ink, margin), slice(len(ink), None)
    text = {name: row.words for name, row in rows.items() if row.words}
    found = [code for row in rows.values() for code in row.codes]
    return DrawnPage(captured(levels, capture, rng, dpi), ink, places, text, found)


def screenshot(seed, pixels, font=None, ink=0, paper=255):
    """Small, sharp text with no noise."""
    rng, canvas = np.random.default_rng(seed), Image.new("L", (56 * pixels, 13 * pixels))
    lines = [words(rng, 8) for _ in range(8)]
    for number, line in enumerate(lines):
        ImageDraw.Draw(canvas).text(
            (6, 4 + 1.5 * pixels * number), line, 255, font_of(font, pixels)
        )
    cover, name = np.asarray(canvas) / 255, f"screenshot {pixels}"
    image = (paper + (ink - paper) * cover).round().astype(np.uint8)
    return DrawnPage(image, cover > 0.5, {name: slice(None)}, {name: " ".join(lines).split()}, [])


def grown(mask):
    padded, (rows, columns) = np.pad(mask, 1), mask.shape
    return np.any([padded[y : y + rows, x : x + columns] for y, x in np.ndindex(3, 3)], axis=0)


def likeness(mask, picture):
    """Of their tones, seen from a distance."""
    small = (Image.fromarray(each).convert("L").reduce(len(mask) // 30) for each in (mask, picture))
    return np.corrcoef(*map(np.ravel, small))[0, 1] if mask.any() else 0


def fault(name, found, true):
    """What is wrong with an element's ink, or None. An element holds or fails alone."""
    if not true.any():
        return f"{found.mean():.2%} ink" if found.mean() >= 0.002 else None
    if name == "photograph":
        alike = likeness(found, true)
        return f"likeness {alike:.2f}" if alike < 0.7 else None
    kept = (true & grown(found)).sum() / true.sum()
    real = (found & grown(true)).sum() / max(found.sum(), 1)
    weight = found.sum() / true.sum()
    fair = 0.7 <= weight <= 1.4 if name.startswith("screenshot") else weight > 0.6
    if kept >= 0.98 and real >= 0.95 and fair:
        return None
    return f"{kept:.1%} of the ink kept, {real:.1%} of it real, {weight:.2f} times the weight"


def faults(page, mask):
    found = {name: fault(name, ~mask[rows], page.ink[rows]) for name, rows in page.rows.items()}
    return {name: text for name, text in found.items() if text}


def decoded(image):
    """The texts of the codes that a reader finds."""
    import zxingcpp

    levels = image * np.uint8(255) if image.dtype == bool else image
    return {code.text for code in zxingcpp.read_barcodes(np.ascontiguousarray(levels))}


def share_read(image, true_words):
    """Of the words, as a multiset, those that Tesseract reads."""
    encoded, wanted = io.BytesIO(), Counter(word.upper() for word in true_words)
    Image.fromarray(image).save(encoded, "PNG")
    command, alone = ["tesseract", "-", "-", "--psm", "6"], {**os.environ, "OMP_THREAD_LIMIT": "1"}
    done = subprocess.run(
        command, input=encoded.getvalue(), capture_output=True, check=True, env=alone
    )
    return (wanted & Counter(done.stdout.decode().upper().split())).total() / wanted.total()


def rendered_samples(folder):
    """The pages of a folder with NAME.png, truth/NAME.png, and each element's rows in rows.json."""
    for name, elements in json.loads((folder / "rows.json").read_text("utf-8")).items():
        image, truth = (
            np.asarray(Image.open(f / name).convert("L")) for f in (folder, folder / "truth")
        )
        yield (
            name,
            DrawnPage(
                image, truth < 128, {key: slice(*at) for key, at in elements.items()}, {}, []
            ),
        )
