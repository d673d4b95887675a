"""Finds what a PDF page shows, by interpreting its content streams with pikepdf."""

import math
from typing import Any, NamedTuple

import pikepdf

from ...errors import FileError
from ...page import LONGEST_SHEET
from ..objects import entry, integer
from .fonts import may_be_missing
from .graphics_state import NOWHERE, Box, State, area_of, bounds, overlap

_MIN_IMAGE_AREA = 400  # square points; a missing object drawn this large is probably an image
_MAX_IMAGES = 50_000  # a scan that is stored a row at a time has some thousands
_PAGE_BYTES = 8 << 10  # what PDFium keeps of a page, apart from the images
MAX_FORM_DEPTH, ENDLESS = 32, "its forms are nested without end"
TEXT, PAINT = {"Tj", "TJ", "'", '"'}, {"S", "s", "f", "F", "f*", "B", "B*", "b", "b*", "sh"}
_EFFECTS = {"W", "W*", "gs"}  # clipping, blending and the like
_STATE = {"q", "Q", "cm", "Tr", "Tf", "scn", "BDC", "BMC", "EMC"}
_PATH = {"re", "m", "l", "c", "v", "y"}
_OPERATORS = " ".join({"Do", "BI", "ID", "EI", "n", *_PATH, *_STATE, *_EFFECTS, *TEXT, *PAINT})
_HIDDEN_ANNOTATION = 2


class PlacedImage(NamedTuple):
    """An image, or an image's mask, on the page."""

    stream: Any  # None for an inline image
    size: tuple[int, int]
    dpi: tuple[float, float]  # along the axes of the page, before it is rotated
    share: float  # of the page's area
    matrix: tuple[float, ...]
    state: State
    shown: Box  # the bounding box of what its clip leaves visible
    order: int  # among the page's images
    marks_before: int
    is_mask: bool


def page_box(page: Any) -> tuple[float, float, float, float]:
    """Return the left, bottom, right and top of the visible part of the page."""
    media, crop = (pikepdf.Rectangle(box) for box in (page.mediabox, page.cropbox))
    box = (
        max(media.llx, crop.llx),
        max(media.lly, crop.lly),
        min(media.urx, crop.urx),
        min(media.ury, crop.ury),
    )
    return (
        box if box[0] < box[2] and box[1] < box[3] else (media.llx, media.lly, media.urx, media.ury)
    )


def _outline(path: list[tuple[str, Any]], state: State) -> list[tuple[float, float]]:
    """Return the points of a path's operators, in the page's coordinates."""
    outline = []
    for name, operands in path:
        numbers = [float(o) for o in operands if not isinstance(o, pikepdf.Object)]
        if name == "re" and len(numbers) == 4:
            x, y, width, height = numbers
            outline += state.corners((x, y, x + width, y + height))
        else:
            outline += map(state.matrix.transform, zip(numbers[::2], numbers[1::2], strict=False))
    return outline


class Resources(NamedTuple):
    own: Any
    of_page: Any

    def find(self, kind: str, name: Any) -> Any:
        """Look a resource up as PDFium does: a form with none of that kind uses the page's."""
        lists = (entry(resources, kind) for resources in self)
        listed = next((found for found in lists if isinstance(found, pikepdf.Dictionary)), None)
        return entry(listed, name) if isinstance(name, pikepdf.Name) else None


def _marked(state: State, operands: Any, resources: Resources) -> State:
    """Return the state within marked content, which may be a layer or a watermark."""
    if len(operands) != 2:
        return state
    tag, facts = operands
    facts = resources.find("/Properties", facts) if isinstance(facts, pikepdf.Name) else facts
    facts = facts if isinstance(facts, pikepdf.Dictionary) else pikepdf.Dictionary()
    return state.within(facts if tag == "/OC" else None, facts.get("/Subtype") == "/Watermark")


def _changed(
    state: State, name: str, operands: Any, resources: Resources, path: list[tuple[str, Any]]
) -> State:
    if name == "cm" and len(operands) == 6:
        return state._replace(matrix=pikepdf.Matrix(*map(float, operands)) @ state.matrix)
    if name == "Tr" and operands:
        return state._replace(text_mode=int(operands[0]))
    if name == "Tf" and len(operands) == 2 and not isinstance(operands[1], pikepdf.Object):
        return state._replace(font=(resources, operands[0]), font_size=float(operands[1] or 0))
    return state.clipped(_outline(path, state)) if name in ("W", "W*") else state


def _remaps_grey(resources: Any) -> bool:
    return entry(resources, "/ColorSpace", "/DefaultGray") is not None


class Contents:
    """The images of one page, with how each is drawn, and a count of its text and drawings."""

    def __init__(self, page: Any) -> None:
        self.unit = float(page.get("/UserUnit", 1))
        if not self.unit > 0:
            raise FileError(f"its UserUnit, {self.unit:g}, is not positive")
        self.box = left, bottom, right, top = page_box(page)
        self.rotation = int(page.get("/Rotate", 0))
        self.has_effects = "/ColorSpace" in page.get("/Resources", {})
        self.area = max((right - left) * (top - bottom), 1e-9)
        self.images: list[PlacedImage] = []
        self.marks = self._covered_marks = 0  # visible characters and drawings
        self.has_text = self.has_blending = False
        self._patterns: set[Any] = set()
        self.may_lack_fonts = False
        self.smallest_type = math.inf  # its size in the page's units, known only on a huge page
        self.missing: dict[str, bool] = {}  # undefined names, and if each seems an image
        self._operators = _OPERATORS + " BT Tm" * (max(self.inches()) > LONGEST_SHEET)
        self._last_font: Any = None
        own = page.get("/Resources")
        state = State(pikepdf.Matrix(), self.box, self.box, altered=_remaps_grey(own))
        self._walk(page, Resources(own, own), state, ())
        streams = {i.stream.objgen: i.stream for i in self.images if i.stream is not None}
        self.stored_bytes = _PAGE_BYTES + sum(integer(s.get("/Length")) for s in streams.values())
        self.typeset = self.marks - self._covered_marks
        self.may_lack_fonts &= self.typeset > 0
        self.annotations = [a for a in page.get("/Annots", ()) if isinstance(a, pikepdf.Dictionary)]
        self.annotated = any(
            a.get("/Subtype") not in ("/Link", "/Popup") and not a.get("/F", 0) & _HIDDEN_ANNOTATION
            for a in self.annotations
        )

    def _walk(self, owner: Any, resources: Resources, state: State, forms: tuple[Any, ...]) -> None:
        saved, path, marked = [], list[tuple[str, Any]](), [state]
        text_matrix = pikepdf.Matrix()
        for operands, operator in pikepdf.parse_content_stream(owner, self._operators):
            name = str(operator)
            self.has_effects |= name in _EFFECTS
            if name in _PATH:
                path.append((name, operands))
            elif name in PAINT or name == "n":
                self.marks += name != "n"
                path = []
            elif name == "q":
                saved.append(state)
            elif name == "Q" and saved:
                state = saved.pop()
            elif name in ("BDC", "BMC"):
                marked.append(_marked(marked[-1], operands, resources))
                self.has_effects |= bool(marked[-1].layers)
            elif name == "EMC" and len(marked) > 1:
                marked.pop()
            elif name in TEXT and operands:
                self._show(operands[-1], state, text_matrix)
                state = state._replace(clip=NOWHERE) if state.clips_by_text() else state
            elif name in ("BT", "Tm"):
                text_matrix = pikepdf.Matrix(*map(float, operands) if len(operands) == 6 else ())
            elif name == "gs" and operands:
                state = self._set(
                    resources.find("/ExtGState", operands[0]), resources, state, forms
                )
            elif name == "INLINE IMAGE":
                self._place(None, operands[0].size, state)
            elif name == "scn" and operands and isinstance(operands[-1], pikepdf.Name):
                pattern = resources.find("/Pattern", operands[-1])
                if isinstance(pattern, pikepdf.Stream) and pattern.objgen not in self._patterns:
                    self._patterns.add(pattern.objgen)
                    own = state._replace(matrix=pikepdf.Matrix(), clip=NOWHERE, reach=self.box)
                    self._enter(pattern, resources, own._replace(tiled=True), forms)
            elif name == "Do" and operands:
                own = state._replace(layers=marked[-1].layers, watermark=marked[-1].watermark)
                self._do(operands[0], resources, own, forms)
            else:
                state = _changed(state, name, operands, resources, path)

    def _show(self, text: Any, state: State, text_matrix: Any) -> None:
        parts = text if isinstance(text, pikepdf.Array) else [text]
        length = sum(len(bytes(part)) for part in parts if isinstance(part, pikepdf.String))
        self.has_text |= length > 0
        if not (length and state.shows_text()):
            return
        self.marks += length
        _, _, c, d, _, _ = (text_matrix @ state.matrix).shorthand
        self.smallest_type = min(self.smallest_type, abs(state.font_size) * math.hypot(c, d))
        if state.font and state.font is not self._last_font and not self.may_lack_fonts:
            self._last_font = resources, name = state.font
            self.may_lack_fonts = may_be_missing(resources.find("/Font", name))

    def _set(
        self, entries: Any, resources: Resources, state: State, forms: tuple[Any, ...]
    ) -> State:
        """Return the state with an ExtGState's parameters.

        Its soft mask may hold the page's text.
        """
        if not isinstance(entries, pikepdf.Dictionary):
            return state
        mask = entry(entries, "/SMask", "/G")
        if isinstance(mask, pikepdf.Stream) and mask.objgen not in forms:
            first = len(self.images)
            self._enter(mask, resources, state._replace(masked=True), forms)
            self.images[first:] = [image._replace(is_mask=True) for image in self.images[first:]]
        state = state.with_parameters(entries)
        self.has_blending |= state.blended or state.masked
        return state

    def _do(self, name: Any, resources: Resources, state: State, forms: tuple[Any, ...]) -> None:
        found = resources.find("/XObject", name)
        if not isinstance(found, pikepdf.Stream):
            self.missing[str(name)] = area_of(bounds(state.corners((0, 0, 1, 1)))) > _MIN_IMAGE_AREA
            return
        state = state.within(found.get("/OC"))
        if found.get("/Subtype") == "/Form":
            self._enter(found, resources, state, forms)
        elif found.get("/Subtype") != "/PS":
            self._draw(found, state)

    def _enter(self, form: Any, resources: Resources, state: State, forms: tuple[Any, ...]) -> None:
        if form.objgen in forms or len(forms) >= MAX_FORM_DEPTH:
            raise FileError(ENDLESS)
        images, state = len(self.images), state._replace(veiled=state.is_see_through())
        if "/Matrix" in form:
            state = state._replace(matrix=pikepdf.Matrix(*map(float, form.Matrix)) @ state.matrix)
        if isinstance(box := form.get("/BBox"), pikepdf.Array) and len(box) == 4:
            left, bottom, right, top = map(float, box)
            state = state.clipped(state.corners((left, bottom, right, top)))
        own = form.get("/Resources", resources.own)
        state = state._replace(altered=state.altered or "/Group" in form or _remaps_grey(own))
        self._walk(form, resources._replace(own=own), state, (*forms, form.objgen))
        self.has_effects |= len(self.images) > images  # a form clips what it draws

    def _draw(self, image: Any, state: State) -> None:
        masks, matrix = [image.get(key) for key in ("/Mask", "/SMask")], state.matrix
        for stream in (image, *(mask for mask in masks if isinstance(mask, pikepdf.Stream))):
            size = integer(stream.get("/Width")), integer(stream.get("/Height"))
            if min(size) <= 0 or stream.get("/Subtype", "/Image") != "/Image":
                raise FileError("an image is damaged: it has no size")
            self._place(stream, size, state, is_mask=stream is not image)
        holed = image.get("/ImageMask") or image.get("/SMaskInData")
        opaque = state.is_opaque() and all(mask is None for mask in masks) and not holed
        shown = area_of(overlap(state.clip, bounds(state.corners((0, 0, 1, 1)))))
        whole = abs(matrix.a * matrix.d - matrix.b * matrix.c)
        if opaque and min(shown, whole) >= 0.98 * self.area:
            self._covered_marks = self.marks  # OCR text is often hidden under the scan

    def _place(
        self, stream: Any, size: tuple[int, int], state: State, is_mask: bool = False
    ) -> None:
        if len(self.images) >= _MAX_IMAGES:
            raise FileError(f"it draws more than {_MAX_IMAGES:,} images, which is the limit")
        a, b, c, d, _, _ = matrix = state.matrix.shorthand
        if area := abs(a * d - b * c):
            dots = 72 / self.unit
            dpi = dots * size[0] / math.hypot(a, b), dots * size[1] / math.hypot(c, d)
            dpi = dpi[::-1] if abs(b) > abs(a) else dpi
            shown = overlap(state.reach, bounds(state.corners((0, 0, 1, 1))))
            context = state, shown, len(self.images), self.marks, is_mask
            self.images.append(PlacedImage(stream, size, dpi, area / self.area, matrix, *context))

    def only_image(self) -> PlacedImage | None:
        """Return the image, if it is all that the page shows and lies upright from edge to edge."""
        if len(self.images) != 1 or self.typeset or self.has_effects or self.rotation % 90:
            return None
        (image,) = self.images
        a, b, c, d, left, bottom = image.matrix
        pixel = min(a / image.size[0], d / image.size[1])
        edges = zip((left, bottom, left + a, bottom + d), self.box, strict=True)
        fits = not b and not c and all(abs(edge - wanted) < pixel / 4 for edge, wanted in edges)
        return image if fits and image.stream is not None else None

    def refuse_missing_image(self) -> None:
        for name in (name for name, like_image in self.missing.items() if like_image):
            raise FileError(f"the image or form {name} is missing")

    def pdf_features(self) -> set[str]:
        """Return what the page holds beside its picture."""
        kinds = {"/Link": "links", "/FileAttachment": "attachments", "/Widget": "form fields"}
        found = {kinds.get(str(a.get("/Subtype")), "comments") for a in self.annotations}
        return found | {"text layer"} if self.has_text else found

    def omissions(self) -> set[str]:
        """Return a warning for each image or form that the page names, and the file lacks."""
        return {f"the image or form {name} is missing" for name in self.missing}

    def inches(self) -> list[float]:
        """Return the width and height of the page as it is shown."""
        left, bottom, right, top = self.box
        sides = [side * self.unit / 72 for side in (right - left, top - bottom)]
        return sides[::-1] if self.rotation % 180 else sides

    def covered(self) -> float:
        """Return the share of the page that its images cover, with overlaps counted twice."""
        return sum(image.share for image in self.images)
