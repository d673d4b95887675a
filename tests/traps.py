"""Seeded pages on which a binarizer is tempted to erase something, each with its own judge.

A trap gives an RGB image, and a function that says what is wrong with a mask of it, or None.
"""

import io
from functools import partial

import numpy as np
from PIL import Image, ImageDraw, ImageFilter, ImageFont

import everyday
from everyday import grown

LUMA = np.array([0.299, 0.587, 0.114])


def cover_of(shape, draw):
    canvas = Image.new("L", shape[::-1])
    draw(ImageDraw.Draw(canvas))
    return np.asarray(canvas) / 255


def line_of(rng, shape, place, size, count=3, bold=0):
    text, font = everyday.words(rng, count), ImageFont.load_default(size)
    return cover_of(shape, lambda d: d.text(place, text, 255, font, stroke_width=bold))


def paragraph(rng, shape, rows, size, left=50):
    font = ImageFont.load_default(size)

    def draw(canvas):
        for top in range(rows.start, rows.stop - size, 3 * size // 2):
            canvas.text((left, top), everyday.words(rng, shape[1] // size // 5), 255, font)

    return cover_of(shape, draw)


def laid(levels, cover, colour):
    return levels + cover[..., None] * (colour - levels)


def as_bytes(levels):
    return levels.clip(0, 255).round().astype(np.uint8)


def blurred(levels, sigma):
    return (
        np.asarray(Image.fromarray(as_bytes(levels)).filter(ImageFilter.GaussianBlur(float(sigma))))
        * 1.0
    )


def scanned(rng, levels):
    noisy = blurred(levels, 0.7) * 0.96 + rng.normal(0, 2, levels.shape[:2])[..., None]
    Image.fromarray(as_bytes(noisy)).save(file := io.BytesIO(), "JPEG", quality=90)
    return np.asarray(Image.open(file))


def colour_of(rng, grey):
    """A vivid one."""
    while True:
        colour = rng.uniform(0, 255, 3)
        colour += grey - colour @ LUMA
        if colour.min() >= 0 and colour.max() <= 255 and np.ptp(colour) > (255 - grey) / 2:
            return colour


def spread_by(mask, reach):
    for _ in range(reach):
        mask = grown(mask)
    return mask


def unreadable(mask, cover):
    """Writing must differ from the pixels around it, in either polarity."""
    letters = cover > 0.7
    around = spread_by(letters, 3) & ~grown(cover > 0.3)
    apart = abs(mask[letters].mean() - mask[around].mean())
    return f"writing stands out by {apart:.2f}" if apart < 0.8 else None


def first_fault(*faults):
    return next(filter(None, faults), None)


def _local_means(values, side):
    sums = (
        np.pad(values * 1.0, [(side // 2 + 1, side - side // 2 - 1)] * 2, "edge")
        .cumsum(0)
        .cumsum(1)
    )
    return (
        sums[side:, side:] - sums[:-side, side:] - sums[side:, :-side] + sums[:-side, :-side]
    ) / side**2


def chart_fault(fills, mask):
    """`fills` numbers each pixel's fill: 0 for paper, and -1 for what is neither."""
    tones, found = _local_means(mask, 8), {0: 1.0}
    for number in range(1, fills.max() + 1):
        inner = tones[~spread_by(fills != number, 8)]
        found[number] = np.median(inner) if inner.size else np.nan
        if inner.size and (uneven := np.mean(abs(inner - found[number]) > 0.1)) > 0.02:
            return f"{uneven:.0%} of fill {number} is uneven"
    # Of a dither, no two black pixels touch along their sides unless it is over half black.
    dark = ~mask & (np.roll(~mask, 1, 0) | np.roll(~mask, 1, 1))
    light = mask & (np.roll(mask, 1, 0) | np.roll(mask, 1, 1))
    table, shown = np.array([*found.values(), np.nan]), []
    for axis in (0, 1):
        other = np.roll(fills, 2, axis)
        edges = (fills != other) & (fills >= 0) & (other >= 0)
        line = np.where(table[fills] < 0.5, spread_by(light, 2), spread_by(dark, 2))
        shown.append((line | (abs(table[fills] - table[other]) > 0.2))[edges])
    share = np.concatenate(shown).mean()
    return f"{share:.0%} of the edges show" if share < 0.97 else None


def fills_of(image):
    """Of a chart that was never on paper: each broad, flat colour."""
    packed = image.astype(int) @ [1 << 16, 1 << 8, 1]
    colours, counts = np.unique(packed, return_counts=True)
    fills = np.where(packed == 0xFFFFFF, 0, -1)
    broad = colours[(counts > 1500) & (colours != 0xFFFFFF) & (colours != 0)]
    broad = [colour for colour in broad if not grown(packed != colour).all()]
    for number, colour in enumerate(broad, 1):
        fills[packed == colour] = number
    return fills


def _bars(rng, draw):
    series, left = int(rng.integers(2, 4)), 130
    width = int(rng.integers(28, 60))
    while left + series * width < 1100:
        for number in range(series):
            draw.rectangle((left, rng.integers(110, 560), left + width, 620), number + 1)
            left += width
        left += width


def _areas(rng, draw):
    x = np.linspace(130, 1070, 9)
    tops = 620 - rng.uniform(45, 125, (4, 9)).cumsum(0)
    for number in range(4, 0, -1):
        draw.polygon([(130, 620), *zip(x, tops[number - 1], strict=True), (1070, 620)], number)


def _pie(rng, draw):
    ends = np.r_[0, rng.uniform(1, 3, 6).cumsum()]
    for number in range(6):
        draw.pieslice((340, 100, 860, 620), *360 * ends[number : number + 2] / ends[-1], number + 1)


def chart(draw_fills, seed):
    """Its colours may have nearly one grey. An odd seed is scanned."""
    rng, shape = np.random.default_rng(seed), (720, 1200)
    draw_fills(rng, ImageDraw.Draw(canvas := Image.new("L", shape[::-1])))
    fills, grey, palette = np.asarray(canvas).astype(int), rng.uniform(110, 200), [np.full(3, 255)]
    while len(palette) <= fills.max():
        colour = colour_of(rng, grey + rng.uniform(-12, 12))
        palette += [colour] * all(abs(colour - other).max() > 40 for other in palette)
    writing = line_of(rng, shape, (420, 35), 30) + line_of(rng, shape, (140, 645), 22, 9)
    if draw_fills is not _pie:
        writing += cover_of(
            shape, lambda d: d.rectangle((100, 90, 1120, 622), outline=255, width=2)
        )
    levels = laid(np.array(palette)[fills], writing, 0)
    fills[grown(writing > 0)] = -1
    return scanned(rng, levels) if seed % 2 else as_bytes(levels), partial(chart_fault, fills)


def bubbles_fault(circles, mask):
    """Each circle is its centre, its radius, and whether it is filled."""
    y, x = np.indices(mask.shape)
    for row, column, radius, filled in circles:
        black = 1 - mask[np.hypot(y - row, x - column) < 0.7 * radius].mean()
        if black <= 0.6 if filled else black > 0.1:
            return f"the circle at {column}, {row} is {black:.0%} black"
    return None


def bubbles(seed):
    rng, shape, circles = np.random.default_rng(seed), (640, 900), []
    (y, x), radius = np.indices(shape), rng.uniform(11, 24)
    levels = laid(
        np.full((*shape, 3), (235, 228, 210)),
        paragraph(rng, shape, range(40, 600), 24) * (x < 380),
        30,
    )
    for row in range(60, 600, 72):
        answer = rng.integers(5)
        for number, column in enumerate(range(470, 850, 80)):
            distance = np.hypot(y - row, x - column)
            pencil = rng.uniform(0.25, 0.5) * (1 + rng.normal(0, 0.12, shape))
            levels *= 1 - ((distance < radius) * pencil * (number == answer))[..., None]
            levels = laid(levels, (1.5 - abs(distance - radius)).clip(0, 1), 30)
            circles.append((row, column, radius, number == answer))
    shadow = 1 - rng.uniform(0.1, 0.22) * (1 + np.tanh((x + 0.4 * y - rng.uniform(500, 800)) / 25))
    return scanned(rng, levels * shadow[..., None]), partial(bubbles_fault, circles)


def hues(seed):
    rng, shape = np.random.default_rng(seed), (720, 1000)
    lines = [line_of(rng, shape, (70, 25), 36)]
    levels = laid(np.full((*shape, 3), 250.0), lines[0], 15)
    for top in range(100, 680, 100):
        grey = rng.uniform(70, 190)
        while np.ptp((ground := colour_of(rng, grey)) - (ink := colour_of(rng, grey))) < 130:
            pass
        levels[top : top + 80, 50:950] = ground
        lines.append(line_of(rng, shape, (80, top + 14), rng.uniform(32, 44), bold=1))
        levels = laid(levels, lines[-1], ink)
    return scanned(rng, levels), lambda mask: first_fault(
        *(unreadable(mask, line) for line in lines)
    )


def patchy(mask, cover):
    """Like `unreadable`, but of each stretch of a line, as wide as half a large letter."""
    stretches = (np.s_[:, left : left + 32] for left in range(0, mask.shape[1], 32))
    written = (part for part in stretches if np.count_nonzero(cover[part] > 0.7) > 200)
    return first_fault(*(unreadable(mask[part], cover[part]) for part in written))


def headline(seed):
    """Large, bold and vivid, on a tint of nearly its own grey. An odd seed is scanned."""
    rng, shape = np.random.default_rng(seed), (1400, 1100)
    levels = laid(np.full((*shape, 3), 235.0), paragraph(rng, shape, range(720, 1350), 30), 40)
    grey, size = rng.uniform(70, 190), rng.uniform(70, 150)
    ground = ink = 0
    while np.ptp(ground - ink) < 130:
        ground, ink = (colour_of(rng, grey) + grey) / 2, colour_of(rng, grey + rng.uniform(-15, 15))
    levels[:660] = ground + rng.normal(0, 3, (660, shape[1], 1))
    title = line_of(rng, shape, (60, 200), size, 2, bold=int(size / 30))
    levels = laid(levels, title, ink)
    return scanned(rng, levels) if seed % 2 else as_bytes(levels), partial(patchy, cover=title)


def _lost(mask, cover):
    rows = np.array_split(np.arange(len(mask)), 8)
    kept = min(grown(~mask[part])[cover[part] > 0.5].mean() for part in rows if cover[part].any())
    return f"only {kept:.0%} of a part is kept" if kept < 0.97 else None


def focus(seed):
    """Sharp at the top, and soft at the bottom."""
    rng, shape = np.random.default_rng(seed), (900, 1000)
    size = int(rng.integers(26, 44))
    cover = paragraph(rng, shape, range(20, 890), size)
    sharp = laid(np.full((*shape, 3), 245.0), cover, 25)
    steps = [blurred(sharp, size * share) for share in np.linspace(0, rng.uniform(0.07, 0.1), 9)]
    levels = np.vstack([step[100 * n : 100 * n + 100] for n, step in enumerate(steps)])
    return scanned(rng, levels), partial(_lost, cover=cover)


def clipping(seed):
    """A coarse scan, pasted among crisp type."""
    rng, shape = np.random.default_rng(seed), (1008, 1104)
    crisp, soft = (paragraph(rng, shape, range(top, top + 440), 34) for top in (30, 540))
    pasted = Image.fromarray(as_bytes(laid(np.full((*shape, 3), 250.0), soft, 40)))
    levels = np.asarray(pasted.reduce(int(rng.integers(3, 5))).resize(shape[::-1], 2)) * 1.0
    levels[:510] = 255
    return as_bytes(laid(levels, crisp, 0)), partial(_lost, cover=crisp + soft)


def band_fault(rows, title, mask):
    bare = mask[: rows - 4][~spread_by(title > 0, 12)[: rows - 4]].mean()
    return f"the band is {bare:.0%} white" if 0.01 < bare < 0.99 else unreadable(mask, title)


def band(seed):
    """From edge to edge, and so like a desk, with a white title."""
    rng, shape = np.random.default_rng(seed), (1200, 900)
    rows = int(rng.uniform(130, 480))
    levels = laid(
        np.full((*shape, 3), 245.0), paragraph(rng, shape, range(rows + 80, 1150), 22), 25
    )
    levels[:rows] = (colour_of(rng, grey := rng.uniform(70, 175)) + grey) / 2
    title = line_of(rng, shape, (60, 35), rng.uniform(30, 50), 2, bold=1)
    return scanned(rng, laid(levels, title, 250)), partial(band_fault, rows, title)


def _photograph(rng, shape):
    from skimage import data

    picture = getattr(data, rng.choice(["astronaut", "coffee", "chelsea", "rocket"]))()
    return np.asarray(Image.fromarray(picture).resize(shape[::-1])) * 1.0


def titles(seed):
    """White writing and black on a photograph, each where it can be read."""
    rng, shape = np.random.default_rng(seed), (600, 800)
    levels, ramp = _photograph(rng, shape), np.linspace(0, 1, shape[0])[:, None, None]
    levels = 0.55 * levels + 115 * (ramp * 3 - 1).clip(0, 1)
    white, black = (
        line_of(rng, shape, (40, top), rng.uniform(28, 48), bold=1) for top in (70, 480)
    )
    image = as_bytes(laid(laid(levels, white, 255), black, 0))
    return image, lambda mask: first_fault(unreadable(mask, white), unreadable(mask, black))


def desk(seed):
    """A page at a slant on brick, grass or gravel, in any colour."""
    from skimage import data

    rng, shape = np.random.default_rng(seed), (1200, 1000)
    texture = Image.fromarray(getattr(data, rng.choice(["brick", "grass", "gravel"]))())
    texture = np.asarray(texture.resize(shape[::-1]))[..., None] / np.mean(texture)
    ground = (colour_of(rng, grey := rng.uniform(40, 170)) + 2 * grey) / 3
    turn = partial(Image.Image.rotate, angle=rng.uniform(-12, 12), resample=2)
    sheet, cover = (
        np.asarray(turn(Image.fromarray(as_bytes(255 * np.pad(plane, ((200, 200), (210, 210)))))))
        / 255
        for plane in (np.ones((800, 580)), paragraph(rng, (800, 580), range(60, 740), 20))
    )
    levels = laid(laid(ground * (0.5 + 0.5 * texture), sheet, 235), cover * sheet, 30)

    def fault(mask):
        ink = 1 - mask[sheet == 0].mean()
        return f"{ink:.0%} of the desk is ink" if ink >= 0.02 else _lost(mask, cover * (sheet == 1))

    return scanned(rng, levels), fault


TRAPS = {
    "bars": partial(chart, _bars),
    "areas": partial(chart, _areas),
    "pie": partial(chart, _pie),
    **{t.__name__: t for t in (bubbles, hues, headline, focus, clipping, band, titles, desk)},
}
