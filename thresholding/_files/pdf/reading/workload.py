"""Refuses a page that would take far too long to render, before anything tries.

A form may draw another many times, so thirty small forms can ask for a billion drawings. The work
of each content stream is therefore found once, as its own plus that of every use of another.
"""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any, NamedTuple

import pikepdf

from ...errors import FileError
from ..objects import as_list, content_streams, dictionaries, entry, streams_in
from .contents import ENDLESS, MAX_FORM_DEPTH, PAINT, TEXT, Resources
from .soundness import MAX_BYTES, UNDECODABLE, refuse_inflation

_MAX_FORMS = _MAX_FIELDS = 1_000_000
_MAX_FIELD_DEPTH = 33  # PDFium goes no deeper
_NAMED = {"Do": "/XObject", "gs": "/ExtGState", "Tf": "/Font", "scn": "/Pattern", "SCN": "/Pattern"}
_OPERATORS = " ".join({*_NAMED, *PAINT, *TEXT})


class _Work(NamedTuple):
    forms: int
    size: int  # the bytes of content


def _total(parts: Iterable[_Work]) -> _Work:
    forms = size = 0
    for part in parts:
        forms, size = forms + part.forms, size + part.size
        if forms > _MAX_FORMS:
            raise FileError(f"it draws forms more than {_MAX_FORMS:,} times, which is the limit")
        if size > MAX_BYTES:
            raise FileError(f"it draws over {MAX_BYTES >> 20} MiB of content, which is the limit")
    return _Work(forms, size)


class _Page:
    def __init__(self, page: Any) -> None:
        self.page = page
        self.known: dict[Any, _Work] = {}

    def parts(self) -> Iterator[_Work]:
        own, sizes = self.page.get("/Resources"), dict[Any, int]()
        for stream in as_list(self.page.get("/Contents")):
            if isinstance(stream, pikepdf.Stream):
                sizes[stream.objgen] = sizes.get(stream.objgen) or _size_of(stream)
                yield _Work(0, sizes[stream.objgen])
        resources = Resources(own, own)
        yield from self._drawn_by(self.page, resources, 0)
        for annotation in dictionaries(self.page.get("/Annots")):
            for look in streams_in(annotation.get("/AP"), 2):
                yield self._of_form(look, resources, 1)

    def _of_form(self, form: Any, resources: Resources, depth: int) -> _Work:
        if form.objgen not in self.known:
            if depth > MAX_FORM_DEPTH:
                raise FileError(ENDLESS)
            # Also for a form that draws itself, which the reader of the contents judges.
            self.known[form.objgen] = own = _total([_Work(1, _size_of(form))])
            inner = resources._replace(own=form.get("/Resources", resources.own))
            self.known[form.objgen] = _total(chain([own], self._drawn_by(form, inner, depth)))
        return self.known[form.objgen]

    def _drawn_by(self, owner: Any, resources: Resources, depth: int) -> Iterator[_Work]:
        found: dict[tuple[str, str], _Work] = {}
        patterns: dict[str, _Work] = {}  # the last that was chosen to fill, and to stroke
        for operands, operator in pikepdf.parse_content_stream(owner, _OPERATORS):
            if (name := str(operator)) not in _NAMED:
                yield from patterns.values()
            elif operands and isinstance(
                given := operands[0 if name == "Tf" else -1], pikepdf.Name
            ):
                is_new = (key := (_NAMED[name], bytes(given).hex())) not in found
                if is_new:
                    resource = resources.find(_NAMED[name], given)
                    inner = resources._replace(own=entry(resource, "/Resources") or resources.own)
                    streams = content_streams(resource)
                    found[key] = _total(self._of_form(s, inner, depth + 1) for s in streams)
                if _NAMED[name] == "/Pattern":
                    patterns[name] = found[key]
                elif is_new or name != "Tf":  # a font's glyphs are drawn once, and kept
                    yield found[key]
            elif name in patterns:  # a plain colour
                del patterns[name]


def _size_of(stream: Any) -> int:
    try:
        refuse_inflation(stream, MAX_BYTES)
        return memoryview(stream.get_stream_buffer()).nbytes
    except UNDECODABLE:
        return 0  # the reader of the contents reports the damage


def check_fields(root: Any) -> None:
    """Raise if the tree of form fields has too many paths.

    PDFium follows every one, and nodes may share their children.
    """
    level, total = [(field, 1) for field in dictionaries(entry(root, "/AcroForm", "/Fields"))], 0
    for _ in range(_MAX_FIELD_DEPTH):
        below: dict[Any, tuple[Any, int]] = {}  # each kid, and the number of paths to it
        for field, paths in level:
            for kid in dictionaries(field.get("/Kids")):
                key = kid.objgen if kid.is_indirect else len(below)
                below[key] = kid, below.get(key, (kid, 0))[1] + paths
                if (total := total + paths) > _MAX_FIELDS:
                    raise FileError(f"it has more than {_MAX_FIELDS:,} fields, which is the limit")
        level = list(below.values())


def check_workload(page: Any) -> None:
    _total(_Page(page).parts())
