"""Tracks the part of the graphics state that says where marks land, and what they hide."""

from typing import Any, NamedTuple

import pikepdf

Box = tuple[float, float, float, float]  # left, bottom, right, top
NOWHERE: Box = 0, 0, 0, 0
_CLIPPING_MODES, _CLIP_ONLY = range(4, 8), 7
# Parameters that cannot change how an image looks; and others, with the value at which they do not.
_HARMLESS = {
    "/Type",
    "/LW",
    "/LC",
    "/LJ",
    "/ML",
    "/D",
    "/RI",
    "/Font",
    "/OPM",
    "/FL",
    "/SM",
    "/SA",
    "/TK",
    "/CA",
}
_DEFAULTS = {
    "/ca": 1,
    "/BM": "/Normal",
    "/SMask": "/None",
    "/AIS": False,
    "/OP": False,
    "/op": False,
}
_FILLING_MODES, _STROKING_MODES = (0, 2, 4, 6), (1, 2, 5, 6)


def overlap(one: Box, other: Box) -> Box:
    left, bottom = max(one[0], other[0]), max(one[1], other[1])
    right, top = min(one[2], other[2]), min(one[3], other[3])
    return (left, bottom, right, top) if left < right and bottom < top else NOWHERE


def area_of(box: Box) -> float:
    return (box[2] - box[0]) * (box[3] - box[1])


def bounds(corners: list[tuple[float, float]]) -> Box:
    xs, ys = zip(*corners, strict=True)
    return min(xs), min(ys), max(xs), max(ys)


def inverse(matrix: Any) -> Any:
    """Return the inverse matrix. pikepdf 10.0.0 gets the translation of its own inverse wrong."""
    a, b, c, d, e, f = matrix.shorthand
    adjugate = d, -b, -c, a, c * f - d * e, b * e - a * f
    return pikepdf.Matrix(*(term / (a * d - b * c) for term in adjugate))


class State(NamedTuple):
    matrix: Any
    clip: Box  # NOWHERE if it is no upright rectangle
    reach: Box  # the bounding box of the clip, whatever its shape
    text_mode: int = 0
    fill_alpha: float = 1
    stroke_alpha: float = 1
    blended: bool = False
    masked: bool = False
    veiled: bool = False  # within a form that was itself drawn in one of those ways
    layers: tuple[Any, ...] = ()  # any of which may be switched off
    watermark: bool = False  # by its tag
    altered: bool = False  # in any way that may change how an image looks, but for a clip's path
    tiled: bool = False  # within a pattern, which may repeat all over the page
    font: Any = None
    font_size: float = 1

    def corners(self, box: Box) -> list[tuple[float, float]]:
        """Return the box's corners in the page's coordinates, in order around it."""
        left, bottom, right, top = box
        points = (left, bottom), (right, bottom), (right, top), (left, top)
        return [self.matrix.transform(point) for point in points]

    def clipped(self, outline: list[tuple[float, float]]) -> "State":
        sides = zip(outline, outline[1:] + outline[:1], strict=True)
        upright = all(min(abs(a[0] - b[0]), abs(a[1] - b[1])) < 0.01 for a, b in sides)
        box = bounds(outline) if outline else NOWHERE
        clip = overlap(self.clip, box) if len(set(outline)) == 4 and upright else NOWHERE
        return self._replace(clip=clip, reach=overlap(self.reach, box))

    def with_parameters(self, entries: Any) -> "State":
        """Return the state after an ExtGState dictionary is applied."""
        mode, mask = entries.get("/BM"), entries.get("/SMask")
        mode = next(iter(mode), None) if isinstance(mode, pikepdf.Array) else mode
        return self._replace(
            fill_alpha=_number(entries.get("/ca"), self.fill_alpha),
            stroke_alpha=_number(entries.get("/CA"), self.stroke_alpha),
            blended=self.blended if mode is None else mode not in ("/Normal", "/Compatible"),
            masked=self.masked if mask is None else isinstance(mask, pikepdf.Dictionary),
            altered=self.altered
            or not all(
                key in _HARMLESS or (key in _DEFAULTS and value == _DEFAULTS[key])
                for key, value in entries.items()
            ),
        )

    def clips_by_text(self) -> bool:
        return self.text_mode in _CLIPPING_MODES

    def is_default(self) -> bool:
        """Return whether an image would show as it does alone, within an upright rectangle."""
        return self.is_opaque() and not self.altered and self.clip != NOWHERE

    def within(self, layer: Any, watermark: bool = False) -> "State":
        layers = (*self.layers, layer) if isinstance(layer, pikepdf.Dictionary) else self.layers
        return self._replace(layers=layers, watermark=self.watermark or watermark)

    def is_see_through(self) -> bool:
        return self.fill_alpha < 1 or self.blended or self.masked or self.veiled

    def is_opaque(self) -> bool:
        return not (self.is_see_through() or self.layers)

    def shows_text(self) -> bool:
        return (
            self.text_mode == _CLIP_ONLY
            or (self.text_mode in _FILLING_MODES and self.fill_alpha > 0)
            or (self.text_mode in _STROKING_MODES and self.stroke_alpha > 0)
        )


def _number(value: Any, default: float) -> float:
    return default if value is None or isinstance(value, pikepdf.Object) else float(value)
