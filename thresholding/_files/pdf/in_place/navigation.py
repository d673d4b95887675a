"""Makes a PDF's labels, bookmarks and links follow the pages that it keeps."""

from collections.abc import Container, Iterator
from itertools import pairwise
from typing import Any

import pikepdf

from ..objects import dictionaries, entry, integer, prune_tree, remove, tree_entries

MAX_BOOKMARK_DEPTH = 100

Label = tuple[Any, int]  # the dictionary of its style, and the page's number in that


def labels_of(pdf: Any) -> list[Label]:
    """Return a label for each page, or an empty list if the document has none."""
    pairs = tree_entries(pdf.Root.get("/PageLabels"), "/Nums")
    ranges = {k: v for k, v in pairs if isinstance(k, int) and isinstance(v, pikepdf.Dictionary)}
    labels, style, number = [], pikepdf.Dictionary(S=pikepdf.Name.D), 0
    for index in range(len(pdf.pages) if ranges else 0):
        style = ranges.get(index, style)
        number = integer(style.get("/St"), 1) if index in ranges else number + 1
        labels.append((style, number))
    return labels


def set_labels(pdf: Any, labels: list[Label]) -> None:
    numbers, previous = [], None
    for index, (style, number) in enumerate(labels):
        if (style, number - 1) != previous:
            numbers += [index, pikepdf.Dictionary({**dict(style.items()), "/St": number})]
        previous = style, number
    pdf.Root.PageLabels = pikepdf.Dictionary(Nums=numbers)


class Targets:
    """Tells which page a bookmark or a link leads to."""

    def __init__(self, pdf: Any, chosen: Container[int] = ()) -> None:
        self.pages, self.chosen = [page.obj for page in pdf.pages], chosen
        self.indices = {page.objgen: index for index, page in enumerate(self.pages)}
        named = tree_entries(entry(pdf.Root, "/Names", "/Dests"), "/Names")
        self.named = {bytes(name): place for name, place in named}
        for name, place in dict(entry(pdf.Root, "/Dests") or {}).items():
            self.named[name[1:].encode(errors="surrogateescape")] = place

    def page_of(self, place: Any) -> int | None:
        """Return the index for a destination, its name, or an action."""
        if entry(place, "/S") not in (None, "/GoTo"):
            return None
        place = entry(place, "/D") or place
        if isinstance(place, pikepdf.Name | pikepdf.String):
            place = self.named.get(bytes(place)[isinstance(place, pikepdf.Name) :])
            place = entry(place, "/D") or place
        if not isinstance(place, pikepdf.Array) or not len(place):
            return None
        if isinstance(place[0], int) and 0 <= place[0] < len(self.pages):
            place[0] = self.pages[place[0]]  # some writers count, and the count will change
        return self.indices.get(getattr(place[0], "objgen", None))

    def is_dropped(self, place: Any) -> bool:
        return (index := self.page_of(place)) is not None and index not in self.chosen

    def leads_away(self, item: Any) -> bool:
        """Return whether a bookmark or a link leads to a page that is dropped."""
        return self.is_dropped(item.get("/Dest", item.get("/A")))


def children(parent: Any, seen: set[Any]) -> Iterator[Any]:
    item = parent.get("/First")
    while isinstance(item, pikepdf.Dictionary) and item.objgen not in seen:
        seen.add(item.objgen)
        yield item
        item = item.get("/Next")


def link(parent: Any, items: list[Any]) -> None:
    """Make the items the children of that bookmark."""
    closed = integer(parent.get("/Count")) < 0
    remove(parent, "/First", "/Last", "/Count")
    for item in items:
        remove(item, "/Prev", "/Next")
        item.Parent = parent
    for before, after in pairwise(items):
        before.Next, after.Prev = after, before
    if items:
        shown = sum(1 + max(integer(item.get("/Count")), 0) for item in items)
        parent.First, parent.Last, parent.Count = items[0], items[-1], -shown if closed else shown


def _kept_bookmarks(parent: Any, targets: Targets, seen: set[Any], depth: int = 0) -> list[Any]:
    """Return the bookmarks that stay. The children of one that goes take its place."""
    kept = []
    for item in list(children(parent, seen)) if depth < MAX_BOOKMARK_DEPTH else ():
        is_heading = "/First" in item and "/Dest" not in item and "/A" not in item
        below = _kept_bookmarks(item, targets, seen, depth + 1)
        if targets.leads_away(item) or (is_heading and not below):
            kept += below
        else:
            link(item, below)
            kept.append(item)
    return kept


def drop_dead_ends(pdf: Any, chosen: list[int]) -> list[Any]:
    """Remove what leads to other pages than the `chosen`, and return the links among that."""
    root, targets, links = pdf.Root, Targets(pdf, set(chosen)), []
    if isinstance(bookmarks := root.get("/Outlines"), pikepdf.Dictionary):
        link(bookmarks, _kept_bookmarks(bookmarks, targets, set()))
    for page in map(pdf.pages.__getitem__, chosen):
        annotations = dictionaries(page.get("/Annots"))
        dead = [a.get("/Subtype") == "/Link" and targets.leads_away(a) for a in annotations]
        if any(dead):
            links += [a for a, gone in zip(annotations, dead, strict=True) if gone]
            page.Annots = [a for a, gone in zip(annotations, dead, strict=True) if not gone]
    if targets.is_dropped(root.get("/OpenAction")):
        del root.OpenAction
    prune_tree(entry(root, "/Names", "/Dests"), "/Names", lambda _, to: not targets.is_dropped(to))
    for name, place in dict(entry(root, "/Dests") or {}).items():
        if targets.is_dropped(place):
            del root.Dests[name]
    return links
