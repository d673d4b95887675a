"""Carries bookmarks, page labels, metadata and the password over to a PDF of redrawn pages.

Each input is read while it is open, into plain values, since a merge may have more inputs than a
process may hold open. They are added once it is known which pages were written.
"""

import io
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from typing import IO, Any, NamedTuple

import pikepdf

from .in_place.claims import without_claims
from .in_place.navigation import MAX_BOOKMARK_DEPTH, Targets, children, labels_of, link, set_labels
from .objects import entry, remove
from .reading.document import Document
from .reading.passwords import unlocked
from .reading.soundness import UNDECODABLE

_OF_A_BOOKMARK = "/Title", "/C", "/F", "/Count"
_OF_THE_VIEW = "/Lang", "/PageLayout", "/PageMode", "/ViewerPreferences"
_OF_A_TRAILER = {"/Root", "/Encrypt", "/ID", "/Size"}
_CLAIM_LOST = "its pages were redrawn, so it no longer claims to be {}"

PageKey = tuple[int, int]  # an input's position among the inputs, and a page's index in it


class _Bookmark(NamedTuple):
    entries: bytes
    page: PageKey | None
    children: list["_Bookmark"]


class _Encryption(NamedTuple):
    """An input's encryption, held as an empty document that has it."""

    strictness: tuple[bool, bool]  # whether a password is needed, and whether it is the user's
    empty_document: bytes


def _serialized(value: Any, depth: int = 3) -> bytes:
    """Return the value in PDF syntax, with its references written out, except streams and pages."""
    if not isinstance(value, pikepdf.Object):
        return bytes(pikepdf.Array([value]).unparse()[1:-1])
    if isinstance(value, pikepdf.Name | pikepdf.String):
        return bytes(value.unparse(resolved=True))
    if depth and isinstance(value, pikepdf.Array):
        return b"[%s]" % b" ".join(_serialized(item, depth - 1) for item in value)
    if depth and isinstance(value, pikepdf.Dictionary) and value.get("/Type") != "/Page":
        return _entries(value, sorted(value.keys()), depth)
    return b"null"


def _entries(owner: Any, keys: Any, depth: int = 3) -> bytes:
    pairs = ((pikepdf.Name(key).unparse(), _serialized(owner.get(key), depth - 1)) for key in keys)
    return b"<<%s>>" % b" ".join(b"%s %s" % pair for pair in pairs)


def _bookmarks(
    parent: Any, targets: Targets, number: int, seen: set[Any], depth: int = 0
) -> Iterator[_Bookmark]:
    for item in children(parent, seen) if depth < MAX_BOOKMARK_DEPTH else ():
        index = targets.page_of(item.get("/Dest", item.get("/A")))
        leads_outside = entry(item, "/A", "/S") not in (None, "/GoTo")
        yield _Bookmark(
            _entries(item, [*_OF_A_BOOKMARK, *["/A"] * leads_outside]),
            None if index is None else (number, index),
            list(_bookmarks(item, targets, number, seen, depth + 1)),
        )


def _placed(pdf: Any, bookmarks: list[_Bookmark], pages: dict[PageKey, Any]) -> list[Any]:
    """Add the bookmarks to the PDF. If one's page was left out, its children take its place."""
    items = []
    for entries, page, below in bookmarks:
        kept = _placed(pdf, below, pages)
        if page not in pages if page else below and not kept:
            items += kept
            continue
        items.append(item := pdf.make_indirect(pikepdf.Object.parse(entries)))
        link(item, kept)
        if page:  # the whole page, since any point on it has moved
            item.Dest = [pages[page], pikepdf.Name.Fit]
    return items


def _emptied(document: Document) -> bytes:
    """Return the document with nothing in it but its encryption.

    Only qpdf's own copy of that keeps both passwords, of which we were given one.
    """
    with document.editable() as pdf:
        tree = pikepdf.Dictionary(Type=pikepdf.Name.Pages, Kids=[], Count=0)
        root = pikepdf.Dictionary(Type=pikepdf.Name.Catalog, Pages=pdf.make_indirect(tree))
        pdf.trailer.Root = pdf.make_indirect(root)
        remove(pdf.trailer, *set(pdf.trailer.keys()) - _OF_A_TRAILER)
        pdf.save(
            file := io.BytesIO(),
            encryption=True,
            fix_metadata_version=False,
            object_stream_mode=pikepdf.ObjectStreamMode.disable,
        )
    return file.getvalue()


class Carrier:
    """Collects what the input PDFs hold beside their pages, and adds it to the output."""

    def __init__(self, password: str | None, with_structure: bool) -> None:
        """Start with nothing. Without structure, it carries only a password that is needed."""
        self.password, self.with_structure = password, with_structure
        self.bookmarks: list[_Bookmark] = []
        self.labels: dict[PageKey, tuple[bytes, int]] = {}
        self.description: dict[str, bytes] = {}  # of the first input that has any
        self.encryption: _Encryption | None = None

    def take_from(self, document: Document, number: int) -> list[str]:
        """Read the input at that position among the inputs, and return any warnings."""
        pdf, needed = document.objects, bool(document.password)
        if needed or (pdf.is_encrypted and self.with_structure):
            strictness = needed, pdf.user_password_matched
            if self.encryption is None or strictness > self.encryption.strictness:
                self.encryption = _Encryption(strictness, _emptied(document))
        if not self.with_structure:
            return []
        if isinstance(outlines := pdf.Root.get("/Outlines"), pikepdf.Dictionary):
            self.bookmarks += _bookmarks(outlines, Targets(pdf), number, set())
        for index, (style, count) in enumerate(labels_of(pdf)):
            self.labels[number, index] = _entries(style, ("/S", "/P")), count
        return (
            []
            if self.description or "metadata" not in document.pdf_features
            else self._describe(pdf)
        )

    def _describe(self, pdf: Any) -> list[str]:
        self.description["/Info"] = _serialized(pdf.trailer.get("/Info"), 1)
        self.description["/Root"] = _entries(pdf.Root, _OF_THE_VIEW)
        with suppress(*UNDECODABLE):
            if isinstance(metadata := pdf.Root.get("/Metadata"), pikepdf.Stream):
                self.description["/Metadata"], claims = without_claims(metadata.read_bytes())
                return [_CLAIM_LOST.format(claim) for claim in claims]
        return []

    def _add_structure(self, pdf: Any, written: list[PageKey]) -> None:
        pages = dict(zip(written, (page.obj for page in pdf.pages), strict=True))
        if items := _placed(pdf, self.bookmarks, pages):
            pdf.Root.Outlines = pdf.make_indirect(pikepdf.Dictionary(Type=pikepdf.Name.Outlines))
            link(pdf.Root.Outlines, items)
        if self.labels:
            labels = (self.labels.get(key, (b"<</S/D>>", n)) for n, key in enumerate(written, 1))
            set_labels(pdf, [(pikepdf.Object.parse(style), count) for style, count in labels])
        for key, value in pikepdf.Object.parse(self.description.get("/Root", b"<<>>")).items():
            if value is not None:
                pdf.Root[key] = value
        if self.description.get("/Info", b"").startswith(b"<<"):
            pdf.trailer.Info = pdf.make_indirect(pikepdf.Object.parse(self.description["/Info"]))
        if xmp := self.description.get("/Metadata"):
            kind = {"/Type": pikepdf.Name.Metadata, "/Subtype": pikepdf.Name.XML}
            pdf.Root.Metadata = pdf.make_stream(xmp, kind)

    def write(self, file: IO[bytes], redrawn: IO[bytes], written: list[PageKey]) -> None:
        """Write the PDF `redrawn`, whose pages are those `written`, with all that was taken."""
        redrawn.seek(0)
        if not (self.encryption or self.bookmarks or self.labels or self.description):
            shutil.copyfileobj(redrawn, file)
            return
        with ExitStack() as cleanup:
            pdf = pages = cleanup.enter_context(pikepdf.open(redrawn))
            if self.encryption:
                pdf = unlocked(io.BytesIO(self.encryption.empty_document), self.password)[0]
                cleanup.enter_context(pdf).pages.extend(pages.pages)
            self._add_structure(pdf, written)
            pdf.save(
                file,
                encryption=bool(self.encryption),
                deterministic_id=not self.encryption,
                fix_metadata_version=False,
                min_version=str(pages.Root.get("/Version", "/1.4"))[1:],
            )
