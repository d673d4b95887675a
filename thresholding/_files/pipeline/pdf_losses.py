"""What a PDF holds beside its pixels, and whether a conversion would lose any of that."""

from contextlib import suppress

from ..errors import FileError, Message, UsageError, about, naming
from ..formats.inputs import format_of, open_input
from ..page_ranges import chosen_pages
from .options import Options

# New pages can have neither these, nor a signature; bookmarks and metadata are carried over.
_NOT_CARRIED = (
    *("text layer", "links", "form fields", "comments", "attachments"),
    *("tags", "layers", "scripts", "signature"),
)


def _held_by(path: str, options: Options) -> set[str]:
    if format_of(path) != "PDF":
        return set()
    with open_input(path, options.reading) as file:
        document, chosen = file.document, chosen_pages(options.pages, file.page_count)
        return set(document.extras).union(*(document.contents(n).extras() for n in chosen))


def refuse_losses(name: str, path: str, options: Options) -> None:
    """For options that redraw pages. A file that cannot be read fails in its own turn."""
    held = set[str]()
    with suppress(FileError), naming():
        held = _held_by(path, options)
    if lost := ", ".join(kind for kind in _NOT_CARRIED if kind in held):
        problem = Message(
            f"`{options.redrawing()[0]}` redraws its pages, which would lose its {lost}; "
            "pass `keep_structure=False` to write only the pixels"
        )
        raise UsageError(about(name, problem))
