"""Walks a PDF's objects, in which anything may be missing or of the wrong type."""

from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Any

import pikepdf


def entry(owner: Any, *keys: Any) -> Any:
    """Return the value that the keys lead to through nested dictionaries, or None."""
    for key in keys:
        owner = owner.get(key) if isinstance(owner, pikepdf.Dictionary | pikepdf.Stream) else None
    return owner


def integer(value: Any, default: int = 0) -> int:
    return int(value) if isinstance(value, int | Decimal) else default


def as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, pikepdf.Array) else [] if value is None else [value]


def dictionaries(value: Any) -> list[Any]:
    return [found for found in as_list(value) if isinstance(found, pikepdf.Dictionary)]


def streams_in(value: Any, depth: int) -> Iterator[Any]:
    """Yield the streams in a value, or in dictionaries that are nested up to `depth` deep."""
    if isinstance(value, pikepdf.Stream):
        yield value
    elif isinstance(value, pikepdf.Dictionary) and depth:
        for _, inner in value.items():
            yield from streams_in(inner, depth - 1)


def content_streams(resource: Any) -> list[Any]:
    """Return the content streams of a form, a pattern, a soft mask, or a font's glyphs."""
    drawn = (resource, entry(resource, "/SMask", "/G"))
    streams = (found for found in drawn if isinstance(found, pikepdf.Stream))
    forms = [
        s for s in streams if s.get("/Subtype") == "/Form" or ("/BBox" in s and "/Width" not in s)
    ]
    return [*forms, *streams_in(entry(resource, "/CharProcs"), 1)]


def tree_entries(root: Any, leaves: str) -> Iterator[tuple[Any, Any]]:
    """Yield the keys and values of a tree in order. Its `leaves` are "/Names" or "/Nums"."""
    waiting, seen = dictionaries(root), set()
    while waiting:
        node = waiting.pop()
        if not node.is_indirect or node.objgen not in seen:
            seen.add(node.objgen)
            pairs = as_list(node.get(leaves))
            yield from zip(pairs[::2], pairs[1::2], strict=False)
            waiting += dictionaries(node.get("/Kids"))[::-1]


def prune_tree(root: Any, leaves: str, is_kept: Callable[[Any, Any], bool]) -> None:
    """Rewrite a name tree or a number tree as one node, with the entries that are kept."""
    if isinstance(root, pikepdf.Dictionary):
        root[leaves] = [
            part for pair in tree_entries(root, leaves) if is_kept(*pair) for part in pair
        ]
        remove(root, "/Kids")


def remove(owner: Any, *keys: str) -> None:
    for key in set(keys) & set(owner.keys()):
        del owner[key]
