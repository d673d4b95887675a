"""Refuses to redraw a PDF that would lose its text layer, links or other structure by that."""

from contextlib import suppress

from ..errors import FileError, Message, UsageError, about, errors_attributed_to
from ..formats.inputs import format_of, open_input
from ..page_ranges import chosen_pages
from .options import Options

# Redrawn pages cannot keep these. Bookmarks and metadata are carried over.
_NOT_CARRIED = (
    *("text layer", "links", "form fields", "comments", "attachments"),
    *("tags", "layers", "scripts", "signature"),
)


def _held_by(path: str, options: Options) -> set[str]:
    if format_of(path) != "PDF":
        return set()
    with open_input(path, options.reading) as file:
        document, chosen = file.document, chosen_pages(options.pages, file.page_count)
        return set(document.pdf_features).union(
            *(document.contents(n).pdf_features() for n in chosen)
        )


def refuse_losses(name: str, path: str, options: Options) -> None:
    """Raise if redrawing would lose anything. An unreadable file is left to fail in its own job."""
    held = set[str]()
    with suppress(FileError), errors_attributed_to():
        held = _held_by(path, options)
    if lost := ", ".join(kind for kind in _NOT_CARRIED if kind in held):
        problem = Message(
            f"`{options.redrawing()[0]}` redraws its pages, which would lose its {lost}; "
            "pass `keep_structure=False` to write only the pixels"
        )
        raise UsageError(about(name, problem))
