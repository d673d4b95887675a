"""Takes pages out of a PDF, with all that belongs to them elsewhere in it."""

from typing import Any

import pikepdf

from ..objects import as_list, dictionaries, entry, prune_tree, remove
from .navigation import drop_dead_ends, labels_of, set_labels
from .resources import drop_unused_resources

_TEXT_OF_A_TAG = "/ActualText", "/Alt", "/E"
_MAX_DEPTH = 200


def _numbers(objects: list[Any]) -> set[Any]:
    return {found.objgen for found in objects if found.is_indirect}


def _is_new(node: Any, seen: set[Any]) -> bool:
    """Return whether the node is seen for the first time.

    In a damaged tree, nodes share their children, and walking every path could take for ever.
    """
    if not getattr(node, "is_indirect", False):
        return True
    is_new = node.objgen not in seen
    seen.add(node.objgen)
    return is_new


def _kept_fields(
    fields: Any, gone: set[Any], shown: set[Any], seen: set[Any], depth: int = 0
) -> list[Any]:
    """Return the form fields that stay. One goes with its last widget, and joins `gone`."""
    kept = []
    for field in dictionaries(fields) if depth < _MAX_DEPTH else ():
        kids = dictionaries(field.get("/Kids"))
        if kids and _is_new(field, seen) and _is_new(field.Kids, seen):
            field.Kids = _kept_fields(field.Kids, gone, shown, seen, depth + 1)
        orphaned = _numbers(dictionaries(field.get("/P"))) & gone and field.objgen not in shown
        if field.objgen in gone or (orphaned and not kids) or (kids and not len(field.Kids)):
            gone |= _numbers([field])
        else:
            kept.append(field)
    return kept


def _drop_fields(form: Any, gone: set[Any], shown: set[Any]) -> None:
    form.Fields = _kept_fields(form.get("/Fields"), gone, shown, set())
    if "/CO" in form:
        form.CO = [field for field in dictionaries(form.CO) if field.objgen not in gone]
    remove(form, "/XFA")  # a second copy of the whole form, with its values


def _is_kept_tag(tag: Any, page: Any, gone: set[Any], seen: set[Any], depth: int = 0) -> bool:
    """Prune a structure element, or judge the content that one points to."""
    if not _is_new(tag, seen):
        return tag.objgen not in gone
    page = entry(tag, "/Pg") or page
    kept = not any(getattr(o, "objgen", None) in gone for o in (page, entry(tag, "/Obj")))
    kids = as_list(listed := entry(tag, "/K"))
    if kids and depth < _MAX_DEPTH and (len(kids) == 1 or _is_new(listed, seen)):
        left = [kid for kid in kids if _is_kept_tag(kid, page, gone, seen, depth + 1)]
        kept = bool(left)
        if len(left) < len(kids):
            tag.K = left
            remove(tag, *_TEXT_OF_A_TAG)  # it speaks for the dropped part too
            if getattr(tag.get("/Pg"), "objgen", None) in gone:
                del tag.Pg
    if not kept and entry(tag, "/S") is not None:
        gone |= _numbers([tag])
    return kept


def _drop_tags(root: Any, keys: set[Any], gone: set[Any]) -> None:
    """Prune the structure tree. `keys` are those of the parent tree for what is dropped."""

    def is_kept(value: Any) -> bool:
        tags = _numbers(dictionaries(value))
        return not tags or not tags <= gone

    _is_kept_tag(root, None, gone, set())
    prune_tree(
        root.get("/ParentTree"), "/Nums", lambda key, tags: key not in keys and is_kept(tags)
    )
    prune_tree(root.get("/IDTree"), "/Names", lambda _, tag: is_kept(tag))


def _drop_threads(root: Any, pages: list[Any]) -> None:
    """Remove the article threads that pass through those pages."""
    beads = [bead for page in pages for bead in dictionaries(page.get("/B"))]
    threads = _numbers([thread for bead in beads for thread in dictionaries(bead.get("/T"))])
    if threads:
        root.Threads = [t for t in dictionaries(root.get("/Threads")) if t.objgen not in threads]


def keep_only(pdf: Any, chosen: list[int]) -> None:
    """Leave the `chosen` pages, in that order."""
    root, pages, wanted = pdf.Root, [page.obj for page in pdf.pages], set(chosen)
    kept = [pages[index] for index in chosen]
    dropped = [page for index, page in enumerate(pages) if index not in wanted]
    if labels := labels_of(pdf):
        set_labels(pdf, [labels[index] for index in chosen])
    links = drop_dead_ends(pdf, chosen)
    shown = _numbers([a for page in kept for a in dictionaries(page.get("/Annots"))])
    annotations = [a for page in dropped for a in dictionaries(page.get("/Annots"))] + links
    annotations = [a for a in annotations if a.objgen not in shown]
    gone = _numbers(dropped + annotations)
    if isinstance(form := root.get("/AcroForm"), pikepdf.Dictionary):
        _drop_fields(form, gone, shown)
    if isinstance(tags := root.get("/StructTreeRoot"), pikepdf.Dictionary):
        owners = dropped + annotations
        keys = {o.get(key) for o in owners for key in ("/StructParents", "/StructParent")}
        _drop_tags(tags, keys, gone)
    _drop_threads(root, dropped)
    drop_unused_resources(kept, form)
    for index in sorted(set(range(len(pages))) - wanted, reverse=True):
        del pdf.pages[index]
    if chosen != sorted(chosen):
        del pdf.pages[:]
        pdf.pages.extend(map(pikepdf.Page, kept))
    # Emptied as well, or whatever still points at one would keep it in the file.
    for found in map(pdf.get_object, gone):
        if isinstance(found, pikepdf.Dictionary):
            remove(found, *found.keys())
