"""Removes the resources that nothing draws. Pages may share one list of all a book's images."""

from collections.abc import Iterator
from typing import Any

import pikepdf

from ..objects import content_streams, dictionaries, entry, streams_in

_KINDS = "/XObject", "/Pattern", "/Shading", "/ExtGState", "/Font", "/Properties"
_NAMING = "Do scn SCN sh gs Tf BDC DP"  # the operators that name one of those


def _names_in(owner: Any) -> set[str]:
    operands = (o for step in pikepdf.parse_content_stream(owner, _NAMING) for o in step.operands)
    return {str(operand) for operand in operands if isinstance(operand, pikepdf.Name)}


def _identity(kind: str, name: str, resource: Any) -> tuple[Any, ...]:
    return kind, name, getattr(resource, "objgen", None)


def _in_use(page: Any, used: set[Any], read: set[Any]) -> Iterator[Any]:
    """Add what the page draws to `used`, and yield the dictionaries in which it finds that."""
    looks = [s for a in dictionaries(page.get("/Annots")) for s in streams_in(a.get("/AP"), 2)]
    waiting, seen = [(owner, page.get("/Resources")) for owner in (page, *looks)], set[Any]()
    while waiting:
        owner, inherited = waiting.pop()
        if owner.objgen in read or owner.objgen in seen:
            continue
        seen.add(owner.objgen)
        borrows = "/Resources" not in owner
        yield (resources := owner.get("/Resources", inherited))
        for name in _names_in(owner):
            borrows |= all(entry(resources, kind, name) is None for kind in _KINDS)
            for kind in _KINDS:
                if (found := entry(resources, kind, name)) is None:
                    found = entry(page, "/Resources", kind, name)
                used.add(_identity(kind, name, found))
                own = entry(found, "/Resources")
                waiting += [(s, resources if own is None else own) for s in content_streams(found)]
        if not borrows:  # else it takes what it lacks from each page that draws it
            read.add(owner.objgen)


def drop_unused_resources(pages: list[Any], form: Any) -> None:
    """Remove what the pages do not draw. The fields of the AcroForm `form` keep all its fonts."""
    fonts = dictionaries(entry(form, "/DR", "/Font"))
    used = {_identity("/Font", *font) for named in fonts for font in named.items()}
    read, pruned = set[Any](), set[Any]()
    lists = [resources for page in pages for resources in _in_use(page, used, read)]
    for resources in (*lists, entry(form, "/DR")):
        for kind in _KINDS:
            for named in dictionaries(entry(resources, kind)):
                key = kind, (named if named.is_indirect else resources).objgen
                if key[1] == (0, 0) or key not in pruned:
                    pruned.add(key)
                    for name in [n for n, r in named.items() if _identity(kind, n, r) not in used]:
                        del named[name]
