"""Makes a PDF's labels, bookmarks and links follow the pages that it keeps."""

from bisect import bisect_right
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import pikepdf

from ..objects import dictionaries, entry, integer, prune_tree, remove, tree_entries

_DEEPEST_BOOKMARK = 100


def relabel(pdf: Any, chosen: list[int]) -> None:
    """Each of the `chosen` pages keeps its label."""
    pairs = tree_entries(pdf.Root.get("/PageLabels"), "/Nums")
    ranges = {k: v for k, v in pairs if isinstance(k, int) and isinstance(v, pikepdf.Dictionary)}
    starts, numbers, previous = sorted(ranges), [], None
    if not starts:
        return
    for new, old in enumerate(chosen):
        place = bisect_right(starts, old)
        start = starts[place - 1] if place else 0
        if (start, old - new) != previous:
            style = dict(ranges[start].items()) if place else {"/S": pikepdf.Name.D}
            style["/St"] = integer(style.get("/St"), 1) + old - start
            numbers += [new, pikepdf.Dictionary(style)]
        previous = start, old - new
    pdf.Root.PageLabels = pikepdf.Dictionary(Nums=numbers)


class _Targets:
    """Tells what leads to a dropped page."""

    def __init__(self, pdf: Any, chosen: list[int]) -> None:
        self.pages = [page.obj for page in pdf.pages]
        self.dropped = {p.objgen for p in self.pages} - {self.pages[n].objgen for n in chosen}
        named = tree_entries(entry(pdf.Root, "/Names", "/Dests"), "/Names")
        self.named = {bytes(name): place for name, place in named}
        for name, place in dict(entry(pdf.Root, "/Dests") or {}).items():
            self.named[name[1:].encode(errors="surrogateescape")] = place

    def is_dropped(self, place: Any) -> bool:
        """For a destination, its name, or an action."""
        if entry(place, "/S") not in (None, "/GoTo"):
            return False
        place = entry(place, "/D") or place
        if isinstance(place, pikepdf.Name | pikepdf.String):
            place = self.named.get(bytes(place)[isinstance(place, pikepdf.Name) :])
            place = entry(place, "/D") or place
        if not isinstance(place, pikepdf.Array) or not len(place):
            return False
        if isinstance(place[0], int) and 0 <= place[0] < len(self.pages):
            place[0] = self.pages[place[0]]  # some writers count, and the count will change
        return isinstance(place[0], pikepdf.Dictionary) and place[0].objgen in self.dropped

    def leads_away(self, item: Any) -> bool:
        """For a bookmark or a link."""
        return self.is_dropped(item.get("/Dest", item.get("/A")))


def _children(parent: Any, seen: set[Any]) -> Iterator[Any]:
    item = parent.get("/First")
    while isinstance(item, pikepdf.Dictionary) and item.objgen not in seen:
        seen.add(item.objgen)
        yield item
        item = item.get("/Next")


def _link(parent: Any, items: list[Any]) -> None:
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


def _kept_bookmarks(parent: Any, targets: _Targets, seen: set[Any], depth: int = 0) -> list[Any]:
    """The children of one that goes take its place."""
    kept = []
    for item in list(_children(parent, seen)) if depth < _DEEPEST_BOOKMARK else ():
        is_heading = "/First" in item and "/Dest" not in item and "/A" not in item
        children = _kept_bookmarks(item, targets, seen, depth + 1)
        if targets.leads_away(item) or (is_heading and not children):
            kept += children
        else:
            _link(item, children)
            kept.append(item)
    return kept


def drop_dead_ends(pdf: Any, chosen: list[int]) -> list[Any]:
    """Remove what leads to other pages than the `chosen`, and return the links among that."""
    root, targets, links = pdf.Root, _Targets(pdf, chosen), []
    if isinstance(bookmarks := root.get("/Outlines"), pikepdf.Dictionary):
        _link(bookmarks, _kept_bookmarks(bookmarks, targets, set()))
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
