"""Lists the kinds of page that a run learns from, draws them once, and caches them."""

import pickle
import zlib
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import cv2
import numpy as np

from . import capture, fading, fragments, pages, real, samples, scenes, worn_pages
from .labels import Example
from .randomness import Random, pick
from .scenery import Scenery

_SHARD_PAGES = 50  # pages in a shard
_STROKE_SHAPE = 640, 640
# Each shape comes with its zoom. Pages of one shape share a batch.
_AREA_SHAPES = [
    *[((80, 480), 1), ((200, 304), 1), ((400, 400), 1), ((600, 800), 1), ((344, 1200), 1)],
    *[((400, 400), 2), ((704, 512), 2), ((704, 512), 2), ((432, 768), 2), ((432, 768), 2)],
]
# The first of those shapes is a narrow strip, which has no room for these kinds of page.
_NO_STRIPS = (
    scenes.desk,
    scenes.pitted_desk,
    scenes.slip,
    scenes.close_up,
    scenes.book,
    scenes.book_scanner,
    worn_pages.fragment,
)


class Source(NamedTuple):
    """A kind of page, and how much of the training data it makes up."""

    draw: pages.Kind | None  # None for real pages
    grey: float  # the chance that it has no colour
    sizes: tuple[float, float]  # of its usual letters, for the stroke network
    share: float  # of the stroke network's crops
    for_strokes: int  # pages
    for_areas: int
    faded: fading.Fading | None = None  # how it is washed out after its capture
    among: str = "*"  # which of the real pages; the contests start a printed one's name with P
    torn: bool = False  # whether a real page is made a dark fragment
    repeats: int = 1  # how many times as often the area network meets each of its pages


SOURCES = {
    "real": Source(None, 0.5, (11, 60), 0.52, 900, 700, repeats=4),
    "contests": Source(None, 1, (11, 60), 0.42, 50, 0, among="dibco*/*"),  # one round: untouched
    "printed": Source(None, 1, (11, 60), 0.09, 150, 0, among="P*"),
    "real_colour": Source(None, 0, (11, 60), 0.07, 100, 0, among="monk-cuper/*"),
    "real_faint": Source(None, 1, (11, 60), 0.06, 100, 50, among="synchromedia/*"),
    "real_torn": Source(None, 0.4, (11, 60), 0.04, 200, 250, torn=True),
    "faded_real": Source(None, 1, (11, 60), 0.012, 50, 0, fading.POOR_COPY),
    "microfilm_real": Source(None, 1, (11, 60), 0.012, 50, 0, fading.MICROFILM, among="P*"),
    "document": Source(pages.document, 0.55, (11, 85), 0.145, 1200, 600, repeats=2),
    "soft": Source(worn_pages.soft, 0.7, (17, 70), 0.03, 150, 0),
    "pasted": Source(worn_pages.pasted, 0.7, (22, 60), 0.03, 150, 0),
    "gutter": Source(scenes.gutter, 0.6, (22, 75), 0.085, 400, 150, repeats=2),
    "two_sided": Source(worn_pages.two_sided, 0.7, (20, 60), 0.11, 250, 0),
    "shaken": Source(worn_pages.shaken, 0.8, (22, 100), 0.15, 500, 0),
    "faded": Source(worn_pages.plain, 1, (18, 50), 0.03, 200, 0, fading.POOR_COPY),
    "microfilm": Source(worn_pages.newsprint, 1, (24, 48), 0.07, 150, 0, fading.MICROFILM),
    "notebook": Source(worn_pages.notebook, 0.4, (22, 60), 0.06, 200, 0),
    "blank": Source(worn_pages.blank, 1, (11, 60), 0.045, 100, 0),
    "form": Source(pages.form, 0.5, (12, 45), 0.03, 200, 200),
    "answer_sheet": Source(pages.answer_sheet, 0.5, (14, 40), 0.03, 150, 100),
    "ledger": Source(pages.ledger, 0.6, (14, 50), 0.025, 200, 800, repeats=2),
    "highlighted": Source(pages.highlighted, 0.7, (14, 40), 0.04, 150, 0),
    "hues": Source(pages.hues, 0, (14, 45), 0.06, 250, 100),
    "hued_title": Source(pages.hued_title, 0, (14, 45), 0.13, 550, 100),
    "hued_label": Source(pages.hued_label, 0, (14, 45), 0.1, 200, 0),
    "brochure": Source(pages.brochure, 0.2, (12, 50), 0.035, 300, 350),
    "illustrated": Source(pages.illustrated, 0.3, (12, 50), 0, 0, 200, repeats=2),
    "glaring": Source(worn_pages.glaring, 1, (12, 50), 0, 0, 150, repeats=2),
    "grainy": Source(worn_pages.grainy, 1, (12, 50), 0, 0, 150, repeats=2),
    "banded": Source(pages.banded, 0.3, (14, 40), 0, 0, 250),
    "ruled_panels": Source(pages.ruled_panels, 0.7, (20, 50), 0.025, 100, 100),
    "chart": Source(pages.chart, 0.15, (12, 40), 0.04, 200, 350),
    "hued_chart": Source(pages.hued_chart, 0, (12, 40), 0.2, 250, 100),
    "spacious": Source(pages.spacious, 0.2, (20, 50), 0.05, 100, 0),
    "report": Source(pages.report, 0.2, (12, 40), 0.006, 50, 250),
    "magazine": Source(pages.magazine, 0.4, (12, 40), 0, 0, 200, repeats=4),
    "poster": Source(pages.poster, 0.2, (12, 50), 0.055, 350, 400),
    "screen": Source(pages.screen, 0.5, (9, 16), 0.02, 150, 150),
    "small_type": Source(pages.small_type, 0.7, (9, 16), 0.06, 200, 0),
    "sign": Source(scenes.sign, 0.5, (11, 60), 0.04, 200, 250),
    "objects": Source(scenes.objects, 0.5, (11, 60), 0.05, 150, 200),
    "bright_object": Source(scenes.bright_object, 0.8, (11, 60), 0.03, 100, 150, repeats=2),
    "desk": Source(scenes.desk, 0.25, (9, 40), 0.09, 400, 1100),
    "roomy_desk": Source(scenes.roomy_desk, 0.25, (9, 40), 0.04, 150, 0),
    "pitted_desk": Source(scenes.pitted_desk, 0.25, (9, 40), 0, 0, 500),
    "slip": Source(scenes.slip, 0.5, (9, 40), 0, 0, 300, repeats=4),
    "black_edged": Source(scenes.black_edged, 0.5, (9, 40), 0.016, 100, 0),
    "close_up": Source(scenes.close_up, 0.3, (9, 40), 0, 0, 100, repeats=5),
    "book": Source(scenes.book, 0.4, (14, 45), 0.04, 200, 600),
    "book_scanner": Source(scenes.book_scanner, 0.3, (12, 40), 0.025, 100, 350),
    "micrograph": Source(scenes.micrograph, 0.8, (11, 60), 0.02, 100, 300, repeats=2),
    "fragment": Source(worn_pages.fragment, 0.4, (18, 100), 0.04, 300, 700),
    "receipt": Source(worn_pages.receipt, 1, (15, 30), 0.11, 600, 0),
    "still_life": Source(scenes.still_life, 0.5, (11, 60), 0.07, 150, 550, repeats=2),
    "photograph": Source(scenes.photograph, 0.5, (11, 60), 0, 0, 450, repeats=2),
}


class Plan(NamedTuple):
    """The data and the settings of one training run."""

    folder: Path
    paths: list[Path]  # of the real pages to learn from
    held_out: list[Path]
    scenery: Path
    seed: int
    effort: float  # the share of the usual steps and pages
    start: Path | None = None  # a file of weights to fine-tune


class Shard(NamedTuple):
    """One file of the cache: some pages of one source, for one network."""

    network: str
    source: str
    number: int

    def file(self, plan: Plan) -> Path:
        return plan.folder / "pages" / f"{self.network}-{self.source}-{self.number}.pickle"


def shards(plan: Plan, network: str) -> Iterator[Shard]:
    for name, source in SOURCES.items():
        count = plan.effort * (source.for_strokes if network == "strokes" else source.for_areas)
        yield from (
            Shard(network, name, number) for number in range(int(np.ceil(count / _SHARD_PAGES)))
        )


def _real_capture(rng: Random, plan: Plan, source: Source, number: int) -> Example:
    """Return the source's real pages in turn, unchanged on the first round."""
    paths = [path for path in plan.paths if path.match(source.among)] or plan.paths
    turn, index = divmod(number, len(paths))
    if turn == 0 and not source.torn:
        return real.labelled(*real.read(paths[index]))
    example = real.recaptured(rng, paths[index], pick(rng, paths))
    return fragments.torn_out(rng, example, rng.random() > source.grey) if source.torn else example


def _for_strokes(rng: Random, plan: Plan, source: Source, number: int) -> tuple[Any, ...]:
    """Make one page for the stroke network. The area network uses it too, if it is of its kinds."""
    if source.draw is None:
        example = _real_capture(rng, plan, source, number)
    else:
        style = pages.random_style(rng, source.sizes, source.grey, Scenery(plan.scenery))
        example = source.draw(rng, _STROKE_SHAPE, style)
    example = fading.washed_out(rng, example, source.faded) if source.faded else example
    example = samples.working(example)
    both = source.draw and source.for_areas
    return samples.for_strokes(example), *([samples.for_areas(example)] if both else [])


def _cut_to_a_shape(rng: Random, example: Example) -> Example:
    """Crop the page, from any corner, to the largest of the usual shapes that nearly fits."""
    room = np.array(example.marks.shape)
    shapes = [zoom * np.array(shape)[::way] for shape, zoom in _AREA_SHAPES for way in (1, -1)]
    rows, columns = max((s for s in shapes if all(s <= 1.3 * room)), key=np.prod, default=shapes[0])
    short = [(0, 0), (0, max(rows - room[0], 0)), (0, max(columns - room[1], 0))]
    step = rng.choice([-1, 1], 2)
    padded = (np.pad(plane, short[-plane.ndim :], "reflect") for plane in example)
    return Example(*(p[..., :: step[0], :: step[1]][..., :rows, :columns].copy() for p in padded))


def _for_areas(rng: Random, plan: Plan, source: Source, number: int) -> tuple[Any, ...]:
    shape, zoom = pick(rng, _AREA_SHAPES[source.draw in _NO_STRIPS :])
    style = pages.random_style(rng, (8, 50 / zoom), source.grey, Scenery(plan.scenery))
    if source.draw is not None:
        example = capture.zoomed(rng, source.draw(rng, shape, style), zoom)
    elif source.among == "*" and not source.torn and rng.random() < 0.3:
        example = capture.zoomed(rng, real.on_desk(rng, pick(rng, plan.paths), shape, style), zoom)
    else:
        example = _cut_to_a_shape(rng, samples.working(_real_capture(rng, plan, source, number)))
        example = real.erased(example) if rng.random() < 0.15 else example
    return None, samples.for_areas(example)


def fill(plan: Plan, shard: Shard) -> None:
    """Draw a shard's pages.

    Each has its own seed, so that none depends on the order of the work.
    """
    if (file := shard.file(plan)).exists():
        return
    cv2.setNumThreads(1)
    make, made = _for_strokes if shard.network == "strokes" else _for_areas, []
    for number in range(_SHARD_PAGES * shard.number, _SHARD_PAGES * shard.number + _SHARD_PAGES):
        seed = plan.seed, zlib.crc32(f"{shard.network} {shard.source}".encode()), number
        made.append(make(np.random.default_rng(seed), plan, SOURCES[shard.source], number))
    file.parent.mkdir(parents=True, exist_ok=True)
    file.with_suffix(".part").write_bytes(pickle.dumps(made))
    file.with_suffix(".part").replace(file)


def _opened(plan: Plan, shard: Shard) -> list[tuple[Any, ...]]:
    return pickle.loads(shard.file(plan).read_bytes())


def stroke_samples(plan: Plan) -> dict[str, list[samples.Sample]]:
    found = defaultdict(list)
    for shard in shards(plan, "strokes"):
        found[shard.source] += [page[0] for page in _opened(plan, shard)]
    return found


def area_grids(plan: Plan) -> list[np.ndarray]:
    every = (*shards(plan, "strokes"), *shards(plan, "areas"))
    shared = (shard for shard in every if SOURCES[shard.source].for_areas)
    return [
        grids
        for shard in shared
        for _, *rest in _opened(plan, shard)
        for grids in rest * SOURCES[shard.source].repeats
    ]
