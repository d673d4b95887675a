"""Draws charts with Matplotlib. Each is laid out once, and coloured anew for every use."""

import functools
import math

import cv2
import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import Collection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.text import Text

from . import colours
from .lettering import LETTERS, words
from .randomness import Plane, Random, blur, log_uniform, pick, resized
from .sheet import PALEST_SOLID, Background, Sheet

_CHARTS, _MOST_FILLS = 240, 12
_PALETTES = "tab10 tab20 tab20b tab20c Set1 Set2 Set3 Pastel1 Pastel2 Paired Accent Dark2"
_RAMPS = "viridis Blues Greys coolwarm plasma Greens"
# A fill's number is its red; the panel behind the shapes is the last.
_FILLS = [(number / 255, 0, 1) for number in range(1, _MOST_FILLS + 2)]


def _name(rng: Random) -> str:
    return words(rng, LETTERS, 1)


def _bars(rng: Random, axes: Axes) -> None:
    series, groups = int(rng.choice([1, 2, 2, 3, 4])), int(log_uniform(rng, 3, 14))
    stacked, upright, width = rng.random() < 0.3, rng.random() < 0.7, rng.uniform(0.5, 0.95)
    base, labelled = np.zeros(groups), rng.random() < 0.3
    for number in range(series):
        sizes, own = rng.uniform(0.05, 1, groups).round(2), width / (1 if stacked else series)
        places = np.arange(groups) + own * number * (not stacked)
        fills = _FILLS[:groups] if series == 1 and rng.random() < 0.4 else [_FILLS[number]]
        draw = axes.bar if upright else axes.barh
        bars = draw(places, sizes, own, base, color=fills[:_MOST_FILLS], label=_name(rng))
        if labelled and groups * series < 16:
            axes.bar_label(bars, label_type="center" if stacked or rng.random() < 0.4 else "edge")
        base = base + sizes * stacked


def _pie(rng: Random, axes: Axes) -> None:
    count, ring = int(rng.integers(2, _MOST_FILLS)), rng.choice([1, 1, rng.uniform(0.3, 0.6)])
    axes.pie(
        rng.uniform(0.1, 1, count) ** 2,
        labels=[_name(rng) for _ in range(count)],
        colors=_FILLS,
        autopct="%.0f%%" if rng.random() < 0.3 else None,
        startangle=rng.uniform(0, 360),
        wedgeprops={"width": ring},
    )


def _areas(rng: Random, axes: Axes) -> None:
    heights = rng.uniform(0.2, 1, (rng.integers(1, 6), int(log_uniform(rng, 4, 30))))
    names = [_name(rng) for _ in heights]
    axes.stackplot(np.arange(heights.shape[1]), heights, colors=_FILLS, labels=names)


def _bubbles(rng: Random, axes: Axes) -> None:
    for fill in _FILLS[: rng.integers(1, 6)]:
        places = rng.random((2, rng.integers(3, 9)))
        axes.scatter(*places, log_uniform(rng, 80, 900), color=fill, linewidths=0, label=_name(rng))


def _histogram(rng: Random, axes: Axes) -> None:
    for fill in _FILLS[: rng.integers(1, 3)]:
        axes.hist(rng.normal(rng.uniform(0, 4), 1, 300), int(log_uniform(rng, 8, 40)), color=fill)


def _curves(rng: Random, axes: Axes) -> None:
    for _ in range(rng.integers(1, 5)):
        style = pick(rng, ["-", "-", "--", ":", "-o"])
        axes.plot(rng.normal(0, 1, 20).cumsum(), style, color="k", label=_name(rng))


def _rendered(figure: Figure) -> Plane:
    figure.canvas.draw()
    return np.array(figure.canvas.buffer_rgba())


@functools.cache
def _drawn(number: int, room: int, touching: bool) -> tuple[Plane, Plane]:
    """Return each pixel's fill, and the cover of the lines and lettering, which keep their size."""
    rng = np.random.default_rng([8, number])
    height, dpi = rng.uniform(330, 760), log_uniform(rng, 100, 210)
    figure = Figure((room * 900 / dpi, room * height / dpi), dpi, facecolor="none")
    FigureCanvasAgg(figure)
    axes = figure.add_axes((0.13, 0.15, 0.8, 0.72), facecolor=_FILLS[-1])
    kinds = [*[_bars] * 4, _pie, _pie, _areas, _areas, _bubbles, _histogram, _curves]
    pick(rng, [_bars, _pie, _pie, _areas, _areas] if touching else kinds)(rng, axes)
    axes.set_title(words(rng, LETTERS, 4))
    if rng.random() < 0.4 and axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper right", frameon=False)
    hidden = pick(rng, [[], [], ["top", "right"], ["top", "right", "left"], list(axes.spines)])
    for side in hidden:
        axes.spines[side].set_visible(False)
    figure.canvas.draw()  # which makes the ticks
    lines = [*figure.findobj(Text), *figure.findobj(Line2D), *axes.spines.values()]
    lines = [line for line in lines if line.get_visible()]
    fills = [*figure.findobj(Patch), *figure.findobj(Collection)]
    fills = [
        fill for fill in fills if fill not in axes.spines.values() and fill is not figure.patch
    ]
    mpl.artist.setp(lines, visible=False)
    for fill in fills:
        fill.set(antialiased=False, linewidth=0)
    numbers = _rendered(figure)
    mpl.artist.setp(lines, visible=True)
    outlined = rng.random() < 0.12
    for fill in fills:
        fill.set(facecolor="none", edgecolor="k", antialiased=True)
        fill.set_linewidth(0.8 * (outlined and fill is not axes.patch))
    return np.where(numbers[..., 3] > 0, numbers[..., 0], 0), _rendered(figure)[..., 3].copy()


def _palette(rng: Random, vivid: float, one_grey: bool) -> Plane:
    """Return three rows of tones, for the paper, the fills and the panel."""
    kind = rng.random()
    if one_grey:
        greys = rng.uniform(0.3, 0.8) + rng.normal(0, log_uniform(rng, 0.005, 0.04), _MOST_FILLS)
        fills = np.array([colours.colour(rng, grey, 1).ravel() for grey in greys])
    elif kind < 0.55:
        listed = np.array(mpl.colormaps[pick(rng, _PALETTES.split())].colors)
        fills = np.resize(
            listed if rng.random() < 0.5 else rng.permutation(listed), (_MOST_FILLS, 3)
        )
    elif kind < 0.7:
        places = rng.permutation(np.linspace(0.2, 0.9, _MOST_FILLS))
        fills = mpl.colormaps[pick(rng, _RAMPS.split())](places)[:, :3]
    else:
        greys = rng.uniform(0.15, 0.9, _MOST_FILLS)
        fills = np.array([colours.colour(rng, grey, max(vivid, 0.7)).ravel() for grey in greys])
    panel = np.full(3, rng.uniform(0.88, 0.97) if rng.random() < 0.15 else 1)
    return np.vstack([np.ones(3), fills, panel]).T.astype(np.float32)


def chart(
    rng: Random,
    width: int,
    ink: Plane,
    vivid: float,
    height: int | None = None,
    room: int = 1,
    one_grey: bool = False,
) -> Sheet:
    numbers, cover = _drawn(int(rng.integers(math.ceil(_CHARTS / room**2))), room, one_grey)
    rows = max(round(len(cover) * width / cover.shape[1]), 1)
    shape = min(rows, height or rows), width if rows <= (height or rows) else width * height // rows
    palette = _palette(rng, vivid, one_grey)
    tones = resized(blur(palette[:, numbers], rng.choice([0, 0.45])), shape).clip(0, 1)
    numbers = resized(numbers, shape, cv2.INTER_NEAREST_EXACT)
    deep = colours.grey_of(palette) < 1 - PALEST_SOLID
    kinds = np.where(deep, Background.DEEP_SHAPE, Background.PALE_SHAPE)
    kinds[0], kinds[-1] = (
        Background.PAPER,
        Background.TINT if palette[0, -1] < 1 else Background.PAPER,
    )
    sheet = Sheet.blank(shape)
    sheet.page[:] = sheet.ground[:] = 255 * tones + 0.5
    sheet.kinds[:], sheet.fills[:] = kinds[numbers], numbers * (numbers <= _MOST_FILLS)
    return sheet.write_in_contrast(resized(cover, shape) / np.float32(255), ink)
