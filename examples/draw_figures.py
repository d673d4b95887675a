"""Draws the manual's pictures into docs/images: python examples/draw_figures.py [PHOTOS]

PHOTOS is a folder with the two files that docs/images/CREDITS.md names, for the README's picture.
"""

import sys
from functools import partial
from pathlib import Path

import numpy as np
import skimage.data
from PIL import Image, ImageDraw, ImageFont, ImageOps
from render_page import render

import thresholding as th

sys.path.append(str(Path(__file__).parents[1] / "tests"))
import everyday


def save(name, panels, across, width, colours=32):
    """Save a sheet of `panels`, which are pairs of a label and a picture."""
    rows, columns = np.shape(next(iter(panels))[1])[:2]
    height = rows * width // columns
    sheet = Image.new("RGB", (across * (width + 8), len(panels) // across * (height + 30)), "white")
    for number, (label, panel) in enumerate(panels):
        left, top = number % across * (width + 8), number // across * (height + 30)
        picture = Image.fromarray(np.asarray(panel)).convert("RGB")
        sheet.paste(picture.resize((width, height), Image.Resampling.BOX), (left + 4, top + 24))
        draw = ImageDraw.Draw(sheet)
        draw.rectangle((left + 3, top + 23, left + 4 + width, top + 24 + height), outline="gray")
        draw.text((left + 4, top + 2), label, "black", ImageFont.load_default(16))
    sheet.quantize(colours).save(
        Path(__file__).parents[1] / "docs" / "images" / name, optimize=True
    )


def poster():
    image = Image.new("L", (900, 400), 240)
    draw = ImageDraw.Draw(image)
    draw.text((40, 20), "NEWS", 25, ImageFont.load_default(220), stroke_width=11)
    draw.rectangle((30, 272, 560, 322), 130)
    for top in (280, 335):
        draw.text(
            (40, top),
            "A highlighter runs over part of this line of text.",
            25,
            ImageFont.load_default(34),
        )
    return (np.asarray(image) + np.random.default_rng(0).integers(-5, 6, (400, 900))).astype(
        np.uint8
    )


def micrograph():
    """Return results for scikit-image's stained tissue, lit from one side and seen in a well."""
    nuclei = 255 - skimage.data.immunohistochemistry()[..., 0]
    y, x = np.ogrid[-1:1:512j, -1:1:512j]
    well = np.hypot(y, x) < 0.97
    image = (nuclei * (0.65 + 0.35 * x) * well * 16).astype(np.uint16)
    local = partial(th.binarize, image, "local", block_size=61, local_method="mean", offset=-120)
    return {
        "12 bits, in a well": (image >> 4).astype(np.uint8),
        "otsu, mask=well": th.binarize(image, "otsu", mask=well),
        "local mean": local(),
        "local mean, mask=well": local(mask=well),
    }


def real_photos(folder):
    """Yield the panels of the two photos, which are binarized whole and then cropped."""
    crops = {
        "boston_cooking_a.jpg": ("a phone photo", (0, 0, 2448, 1680)),
        "1555.003.jpg": ("a book of 1555", (0, 20, 927, 656)),
    }
    for name, (label, box) in crops.items():
        photo = ImageOps.exif_transpose(Image.open(Path(folder, name)))
        gray = np.asarray(photo.convert("L"))
        results = {
            label: photo,
            "Sauvola, window 51": Image.fromarray(th.binarize(gray, "sauvola", window_size=51)),
            "thresholding's default": Image.fromarray(th.binarize(photo)),
        }
        yield from ((title, image.crop(box)) for title, image in results.items())


if __name__ == "__main__":
    if sys.argv[1:]:
        save("photos.png", list(real_photos(sys.argv[1])), 3, 440, colours=128)
    save("micrograph.png", micrograph().items(), 4, 216)
    page, news = render()[0], poster()
    shown = ["banner", "body", "highlighter", "grey beside black", "grey 175", "pencil", "codes"]
    photo = everyday.office_page(3, 200, "photo", elements=[*shown, "text on show-through"]).image
    save("before-after.png", {"before": photo, "after": th.binarize(photo)}.items(), 2, 440)
    names = ("otsu", "bradley", "sauvola", "niblack", "auto")
    save(
        "methods.png",
        {"original": page, **{n: th.binarize(page, n) for n in names}}.items(),
        2,
        440,
    )
    windows = {
        f"sauvola, window {w}": th.binarize(news, "sauvola", window_size=w) for w in (15, 151)
    }
    save("windows.png", {"original": news, **windows, "auto": th.binarize(news)}.items(), 2, 440)
