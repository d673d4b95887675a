"""The pages that a run learns from. They are drawn once, and kept in its folder."""

import pickle
import zlib
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import cv2
import numpy as np

from . import capture, fading, pages, real, samples
from .chance import Random, pick
from .labels import Example
from .scenery import Scenery

_BOX = 50  # pages in a file
_STROKE_SHAPE = 640, 640
# With each its zoom. Pages of one shape share a batch.
_AREA_SHAPES = [
    *[((80, 480), 1), ((200, 304), 1), ((400, 400), 1), ((600, 800), 1), ((344, 1200), 1)],
    *[((400, 400), 2), ((704, 512), 2), ((704, 512), 2), ((432, 768), 2), ((432, 768), 2)],
]


class Source(NamedTuple):
    """A kind of page."""

    draw: pages.Kind | None  # None for real pages
    grey: float  # the chance that it has no colour
    sizes: tuple[float, float]  # of its usual letters, for the stroke network
    share: float  # of the stroke network's crops
    for_strokes: int  # pages
    for_areas: int
    faded: fading.Fading | None = None  # how it is washed out after its capture
    among: str = "*"  # which of the real pages; the contests start a printed one's name with P


SOURCES = {
    "real": Source(None, 0.5, (11, 60), 0.47, 1400, 700),
    "document": Source(pages.document, 0.6, (11, 85), 0.145, 2400, 1300),
    "soft": Source(pages.soft, 0.7, (17, 70), 0.03, 300, 0),
    "two_sided": Source(pages.two_sided, 0.7, (20, 60), 0.033, 400, 0),
    "shaken": Source(pages.shaken, 0.8, (22, 100), 0.03, 400, 0),
    "faded": Source(pages.plain, 1, (18, 50), 0.03, 400, 0, faded=fading.POOR_COPY),
    "faded_real": Source(None, 1, (11, 60), 0.012, 100, 0, faded=fading.POOR_COPY),
    "notebook": Source(pages.notebook, 1, (22, 60), 0.018, 200, 0),
    "blank": Source(pages.blank, 1, (11, 60), 0.005, 100, 0),
    "form": Source(pages.form, 0.5, (12, 45), 0.03, 400, 400),
    "ledger": Source(pages.ledger, 0.6, (14, 50), 0.02, 400, 800),
    "highlighted": Source(pages.highlighted, 0.7, (14, 40), 0.025, 300, 0),
    "hues": Source(pages.hues, 0, (14, 45), 0.025, 400, 200),
    "brochure": Source(pages.brochure, 0.2, (12, 50), 0.03, 600, 600),
    "banded": Source(pages.banded, 0.3, (14, 40), 0, 0, 400),
    "chart": Source(pages.chart, 0.15, (12, 40), 0.022, 400, 600),
    "spacious": Source(pages.spacious, 0.2, (20, 50), 0.03, 200, 0),
    "report": Source(pages.report, 0.2, (12, 40), 0.006, 150, 400),
    "poster": Source(pages.poster, 0.2, (12, 50), 0.045, 700, 700),
    "screen": Source(pages.screen, 0.5, (9, 16), 0.02, 300, 200),
    "small_type": Source(pages.small_type, 0.7, (9, 16), 0.04, 250, 0),
    "desk": Source(pages.desk, 0.25, (9, 40), 0.05, 800, 2000),
    "roomy_desk": Source(pages.roomy_desk, 0.25, (9, 40), 0.022, 300, 0),
    "black_edged": Source(pages.black_edged, 0.5, (9, 40), 0.016, 150, 0),
    "micrograph": Source(pages.micrograph, 0.8, (11, 60), 0.012, 150, 300),
    "fragment": Source(pages.fragment, 0.6, (15, 80), 0.01, 200, 200),
    "receipt": Source(pages.receipt, 1, (15, 30), 0.085, 700, 0),
    "photograph": Source(pages.photograph, 0.5, (11, 60), 0, 0, 700),
    "printed": Source(None, 1, (11, 60), 0, 300, 0, among="P*"),
    "contests": Source(None, 1, (11, 60), 0, 50, 0, among="dibco*/*"),  # one round: untouched
    "microfilm": Source(pages.newsprint, 1, (24, 48), 0, 250, 0, fading.MICROFILM),
    "microfilm_real": Source(None, 1, (11, 60), 0, 100, 0, fading.MICROFILM, among="P*"),
    "answer_sheet": Source(pages.answer_sheet, 0.5, (14, 40), 0, 200, 0),
    "ruled_panels": Source(pages.ruled_panels, 0.7, (20, 50), 0, 150, 0),
    "hued_chart": Source(pages.hued_chart, 0, (12, 40), 0, 200, 0),
}
# For the last steps, in place of the sources' own shares: more of what is slowest to learn.
LATE_SHARES = {
    "printed": 0.09,
    "contests": 0.32,
    "microfilm": 0.055,
    "microfilm_real": 0.018,
    "two_sided": 0.05,
    "shaken": 0.095,
    "answer_sheet": 0.035,
    "ruled_panels": 0.02,
    "hued_chart": 0.035,
}


class Plan(NamedTuple):
    """What a run is made from."""

    folder: Path
    paths: list[Path]  # of the real pages
    scenery: Path
    seed: int
    effort: float  # the share of the usual steps and pages


class Box(NamedTuple):
    """Some pages of one source, for one network."""

    network: str
    source: str
    number: int

    def file(self, plan: Plan) -> Path:
        return plan.folder / "pages" / f"{self.network}-{self.source}-{self.number}.pickle"


def boxes(plan: Plan, network: str) -> Iterator[Box]:
    for name, source in SOURCES.items():
        count = plan.effort * (source.for_strokes if network == "strokes" else source.for_areas)
        yield from (Box(network, name, number) for number in range(int(np.ceil(count / _BOX))))


def _real_capture(rng: Random, paths: list[Path], number: int) -> Example:
    """The pages in turn, and untouched on every third round."""
    turn, index = divmod(number, len(paths))
    if turn % 3 == 0:
        return real.labelled(*real.read(paths[index]))
    return real.recaptured(rng, paths[index], pick(rng, paths))


def _for_strokes(rng: Random, plan: Plan, source: Source, number: int) -> tuple[Any, ...]:
    """The area network learns from the drawn ones too, if they are of its kinds."""
    if source.draw is None:
        paths = [path for path in plan.paths if path.match(source.among)]
        example = _real_capture(rng, paths or plan.paths, number)
    else:
        style = pages.random_style(rng, source.sizes, source.grey, Scenery(plan.scenery))
        example = source.draw(rng, _STROKE_SHAPE, style)
    example = fading.washed_out(rng, example, source.faded) if source.faded else example
    example = samples.working(example)
    both = source.draw and source.for_areas
    return samples.for_strokes(example), *([samples.for_areas(example)] if both else [])


def _cut_to_a_shape(rng: Random, example: Example) -> Example:
    """The largest that nearly fits, from any corner."""
    room = np.array(example.marks.shape)
    shapes = [zoom * np.array(shape)[::way] for shape, zoom in _AREA_SHAPES for way in (1, -1)]
    rows, columns = max((s for s in shapes if all(s <= 1.3 * room)), key=np.prod, default=shapes[0])
    short, step = (
        [(0, 0), (0, max(rows - room[0], 0)), (0, max(columns - room[1], 0))],
        rng.choice([-1, 1], 2),
    )
    padded = (np.pad(plane, short[-plane.ndim :], "reflect") for plane in example)
    return Example(*(p[..., :: step[0], :: step[1]][..., :rows, :columns].copy() for p in padded))


def _for_areas(rng: Random, plan: Plan, source: Source, number: int) -> tuple[Any, ...]:
    shape, zoom = pick(rng, _AREA_SHAPES[source.draw is pages.desk :])
    style = pages.random_style(rng, (8, 50 / zoom), source.grey, Scenery(plan.scenery))
    if source.draw is not None:
        example = capture.zoomed(rng, source.draw(rng, shape, style), zoom)
    elif rng.random() < 0.3:
        example = capture.zoomed(rng, real.on_desk(rng, pick(rng, plan.paths), shape, style), zoom)
    else:
        example = _cut_to_a_shape(rng, samples.working(_real_capture(rng, plan.paths, number)))
        example = real.erased(example) if rng.random() < 0.15 else example
    return None, samples.for_areas(example)


def fill(plan: Plan, box: Box) -> None:
    """Each page has a seed of its own, so that none depends on the order of the work."""
    if (file := box.file(plan)).exists():
        return
    cv2.setNumThreads(1)
    make, made = _for_strokes if box.network == "strokes" else _for_areas, []
    for number in range(_BOX * box.number, _BOX * box.number + _BOX):
        seed = plan.seed, zlib.crc32(f"{box.network} {box.source}".encode()), number
        made.append(make(np.random.default_rng(seed), plan, SOURCES[box.source], number))
    file.parent.mkdir(parents=True, exist_ok=True)
    file.with_suffix(".part").write_bytes(pickle.dumps(made))
    file.with_suffix(".part").replace(file)


def _opened(plan: Plan, box: Box) -> list[tuple[Any, ...]]:
    return pickle.loads(box.file(plan).read_bytes())


def stroke_samples(plan: Plan) -> dict[str, list[samples.Sample]]:
    found = defaultdict(list)
    for box in boxes(plan, "strokes"):
        found[box.source] += [page[0] for page in _opened(plan, box)]
    return found


def area_grids(plan: Plan) -> list[np.ndarray]:
    every = (*boxes(plan, "strokes"), *boxes(plan, "areas"))
    shared = (box for box in every if SOURCES[box.source].for_areas)
    return [grids for box in shared for _, *rest in _opened(plan, box) for grids in rest]
