"""Renders an unevenly lit, stained and noisy page: python examples/render_page.py sample.png"""

import sys
import textwrap

import numpy as np
from PIL import Image, ImageDraw, ImageFilter, ImageFont

TITLE = "Notes from the reading room"
TEXT = (
    "The lamp stood to the left of the desk, and the binding would not lie flat, so that every "
    "page fell away into shadow towards the gutter. Somebody had once set a cup down on the third "
    "chapter. Still, the ink was darker than the paper around it, wherever one looked, and that is "
    "all that a good threshold needs to know. We counted 48 boxes, holding 1,275 letters, written "
    "between 1893 and 1926. Quick work was out of the question: the jumble of zinc tags, waxed "
    "string and folded maps had to be judged one piece at a time."
)


def render(seed=0, size=34):
    """Return a uint8 page and its text. `size` is the height of the type, in pixels."""
    rng = np.random.default_rng(seed)
    lines = textwrap.wrap(TEXT, 62)
    width, height = 34 * size, (3 * len(lines) + 13) * size // 2
    cover = Image.new("L", (width, height))
    draw = ImageDraw.Draw(cover)
    draw.text(
        (2 * size, size), TITLE, 255, ImageFont.load_default(2 * size), stroke_width=size // 17
    )
    for number, line in enumerate(lines):
        draw.text((2 * size, (3 * number + 9) * size // 2), line, 255, ImageFont.load_default(size))
    ink = np.asarray(cover.filter(ImageFilter.GaussianBlur(size / 60))) / 255
    y, x = np.indices(ink.shape) / width
    shadow = 1 - 0.62 / (1 + np.exp(-9 * (x + rng.uniform(-0.5, 0.5) * y - rng.uniform(0.5, 0.7))))
    stain = 1 - 0.3 * np.exp(-((np.hypot(x - rng.uniform(0.2, 0.4), y - 0.33) / 0.1) ** 4))
    levels = 235 * shadow * stain * (1 - 0.85 * ink) + rng.normal(0, 4, ink.shape)
    return levels.clip(0, 255).astype(np.uint8), "\n".join([TITLE, *lines])


if __name__ == "__main__":
    Image.fromarray(render()[0]).save(sys.argv[1] if sys.argv[1:] else "sample.png", dpi=(200, 200))
