"""Draws lines of made-up words, in type and in handwriting."""

import functools
from pathlib import Path

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from .randomness import Plane, Random, Shape, log_uniform, pick, resized, warped

# How the names of the font files start.
OFFICE = "LiberationSans- LiberationSerif- LiberationMono- Lato- Roboto- Carlito- DejaVuSans"
TYPE = "Blankenburg DotGothic Gamaliel GNUTypewriter OCRB. EBGaramond12 cmunrm cmuntt cmunbx"
TYPE += " OldStandard LeagueSpartan GFSDidot KleeOne Amiri- Lohit-Devanagari"
TYPE += " NotoSansCJK NotoSansCJK NotoSansCJK NotoSerifCJK DejaVuSerif"
BOOK = "EBGaramond12 OldStandard cmunrm cmunbx Blankenburg DejaVuSerif LiberationSerif-"
SEGMENTS = "DSEG7 DSEG14 DotGothic"
HANDS = "dkg Breip BecauseWe DancingScript Ecolier femkeklaver Humor Joscelyn Kaushan Kristi"
HANDS += " TypoScript ComicNeue Delphine SteveHand Rufscript"
IDEOGRAPHS = "".join(bytes([0xB0 + i // 94, 0xA1 + i % 94]).decode("gb2312") for i in range(3000))
SCRIPTS = {
    "NotoSansCJK": IDEOGRAPHS,  # the common ones
    "NotoSerifCJK": IDEOGRAPHS,
    "DSEG7": "0123456789",
    "KleeOne": "日本語書類請求合計金額住所電話番号年月時間会社銀行"
    + "のはをにがでとしブルーピンクジベパ",
    "Amiri-": "".join(map(chr, range(0x627, 0x63A))),
    "Lohit-Devanagari": "".join(map(chr, range(0x915, 0x939))),
    "GFSDidot": "".join(map(chr, range(0x3B1, 0x3C9))),
}
LETTERS, FIGURES = "eeeeetttaaaoooiiiinnnsssrrhhlldcumfpgwybvkxjqzéü.,", "0123456789..,,:-/'"


@functools.cache
def font_files(family: str) -> list[Path]:
    found = sorted(Path("/usr/share/fonts").rglob(f"{family}*[ot]t[fc]"))
    if not found:
        raise FileNotFoundError(f"no font named {family}*: training/README.md lists the packages")
    return found


def words(rng: Random, letters: str, count: int) -> str:
    kinds = [letters if rng.random() < 0.85 else FIGURES for _ in range(count)]
    drawn = ([kind[i] for i in rng.integers(len(kind), size=rng.integers(1, 9))] for kind in kinds)
    text = " ".join(map("".join, drawn))
    return (text, text, text.title(), text.upper())[rng.integers(4)]


def lettering(
    rng: Random, shape: Shape, size: float, lines: int = 1, bold: float = 0, families: str = ""
) -> Plane:
    """Return the share of each pixel that the letters cover. `bold` is a share of their size."""
    families = families or (OFFICE, TYPE, HANDS)[rng.choice(3, p=[0.42, 0.23, 0.35])]
    family, size = pick(rng, families.split()), max(size, 7)
    if size < 14 and (families is HANDS or "CJK" in family):  # they could not be read
        family = pick(rng, OFFICE.split())
    if size < 18 and rng.random() < 0.6:  # most programs do not fit the letters to the pixels
        fine = lettering(rng, (3 * shape[0], 3 * shape[1]), 3 * size, lines, bold, family)
        return resized(fine, shape)
    font = ImageFont.truetype(pick(rng, font_files(family)), size)
    sheet = Image.new("L", shape[::-1])
    for line in range(lines):
        count = int(shape[1] / size / 2.2 * min(rng.uniform(0.1, 3), 1)) + 1
        text = words(rng, SCRIPTS.get(family, LETTERS), count)
        place = rng.uniform(-0.03, 0.12) * shape[1], (line + 0.5) * shape[0] / lines
        ImageDraw.Draw(sheet).text(place, text, 255, font, "lm", stroke_width=round(bold * size))
    cover = np.asarray(sheet, np.float32) / 255
    if families is HANDS and size > 20:  # no two letters of a hand are alike
        cover = warped(
            rng, cover, size * log_uniform(rng, 0.4, 1.2), size * rng.uniform(0.01, 0.06)
        )
        if rng.random() < 0.25:  # a broad nib
            cover = cv2.dilate(cover, np.eye(int(size / 16) + 1, dtype=np.uint8))
    return cover
