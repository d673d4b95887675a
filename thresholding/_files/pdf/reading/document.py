"""Reads a PDF: pikepdf says what each page holds, and PDFium renders it."""

import os
import threading
from contextlib import ExitStack, closing
from typing import IO, Any

import pikepdf

from ...._core.checks import Array
from ...._core.gray import to_gray
from ...endpoints import open_again
from ...errors import FileError
from ...formats.readers import Decoding, ReadOptions
from ...formats.samples import grey_page, with_rgb
from ...page import DecodedPage
from ...page_ranges import check_page_count
from ...temporary import temporary_folder
from ..objects import as_list, dictionaries, entry, tree_entries
from . import rendering
from .contents import Contents
from .fonts import missing_fonts
from .mending import comes_out_in_blocks, has_wrong_height, mended_copy
from .passwords import unlocked
from .plain_jpeg import decode_plain, plain_jpeg
from .resolution import finest_needed
from .soundness import check_image, document_length
from .workload import check_fields, check_workload

_WHOLE_PAGE = 0.98  # a share of its area
_NO_FONT = "the font {} is not in the file or on this machine, so some type is blank or wrong"
_LONGEST_TAIL = 900  # bytes after the document that both libraries look past
_OF_THE_WRITER = {"/Producer", "/ModDate"}  # metadata that describes no document


def _without_tail(file: IO[bytes], cleanup: ExitStack) -> IO[bytes]:
    """Return the file, or a copy without a long tail of junk, which would pass for damage."""
    length = document_length(file)
    if os.fstat(file.fileno()).st_size - length <= _LONGEST_TAIL:
        return file
    copy = os.path.join(cleanup.enter_context(temporary_folder()), "document.pdf")
    with open(copy, "wb") as out:
        out.writelines(file.read(min(1 << 20, length - at)) for at in range(0, length, 1 << 20))
    return cleanup.enter_context(open(copy, "rb"))


def _is_signed(root: Any) -> bool:
    fields, seen = dictionaries(entry(root, "/AcroForm", "/Fields")), set()
    for field in fields:
        filled_in = field.get("/FT") == "/Sig" and "/V" in field
        if filled_in or entry(field, "/V", "/ByteRange") is not None:  # a kid inherits its type
            return True
        if field.objgen not in seen:
            seen.add(field.objgen)
            fields += dictionaries(field.get("/Kids"))
    return entry(root, "/Perms", "/DocMDP") is not None


class Document:
    """An open PDF, in both libraries."""

    def __init__(self, file: IO[bytes], options: ReadOptions, cleanup: ExitStack) -> None:
        self.file, self.options = _without_tail(file, cleanup), options
        to_read, to_draw, self._to_mend = (open_again(self.file, cleanup) for _ in range(3))
        self.lock = threading.RLock()  # for the objects, which pikepdf reads as they are asked for
        try:
            self.objects, self.password = unlocked(to_read, options.password)
        except pikepdf.PdfError as error:
            raise FileError(f"the PDF is damaged: {str(error).rpartition(': ')[2]}") from error
        cleanup.callback(self.objects.close)
        check_page_count(len(self.objects.pages))
        check_fields(self.objects.Root)
        self.pages = list(self.objects.pages)
        self.pdf_features, self.cleanup = self._features(), cleanup
        self.renderer, self.mended = self._renderer_of(to_draw), False
        if self.renderer.page_count() != len(self.pages):
            raise FileError("the PDF is damaged: some of its pages are missing")

    def editable(self) -> Any:
        """Return its objects anew, to be changed. Only one such copy may be open at a time."""
        return unlocked(self.file, self.options.password)[0]

    def _renderer_of(self, file: IO[bytes]) -> rendering.Renderer:
        return self.cleanup.enter_context(closing(rendering.Renderer(file, self.password)))

    def _mend(self) -> None:
        self.renderer.close()
        self.renderer = self._renderer_of(
            mended_copy(self._to_mend, self.options.password, self.cleanup)
        )
        self.mended = True

    def _features(self) -> frozenset[str]:
        """Return the names of what the document holds beside its pages."""
        root, info = self.objects.Root, self.objects.trailer.get("/Info")
        held = {
            "form fields": dictionaries(entry(root, "/AcroForm", "/Fields")),
            "tags": as_list(entry(root, "/StructTreeRoot", "/K")),
            "layers": dictionaries(entry(root, "/OCProperties", "/OCGs")),
            "scripts": list(tree_entries(entry(root, "/Names", "/JavaScript"), "/Names")),
            "metadata": "/Metadata" in root
            or (isinstance(info, pikepdf.Dictionary) and set(info.keys()) - _OF_THE_WRITER),
            "attachments": as_list(root.get("/AF"))
            or list(tree_entries(entry(root, "/Names", "/EmbeddedFiles"), "/Names")),
            "password": self.password,
            "signature": _is_signed(root),
        }
        return frozenset(name for name, present in held.items() if present)

    def contents(self, index: int) -> Contents:
        self.objects.get_warnings()
        page = self.pages[index]
        check_workload(page)
        contents = Contents(page)
        # qpdf reads a stream that is lost or undecodable as an empty one, and only warns.
        if not (contents.images or contents.typeset):
            contents.refuse_missing_image()
            if self.objects.get_warnings():
                raise FileError("its contents are damaged")
        return contents

    def start(self, index: int) -> Decoding:
        """Read what the page holds, and return a function that decodes or renders it."""
        with self.lock:
            contents = self.contents(index)
            if contents.covered() < _WHOLE_PAGE:  # else what is gone was a watermark or a stamp
                contents.refuse_missing_image()
            for image in contents.images:
                self.options.check_size(*image.size)
            only, data = contents.only_image(), None
            if only and not self.options.dpi and not contents.annotated:
                data = plain_jpeg(only.stream)
            pdf_features = self.pdf_features | contents.pdf_features()

        def decode() -> DecodedPage:
            warnings, omissions = set[str](), contents.omissions()
            plain = only and data and decode_plain(data, only.size, contents.rotation, self.options)
            if plain:
                (pixels, colour), inches = plain, contents.inches()
            else:
                with self.lock:
                    colour, inches = self._draw(index, contents, warnings, omissions)
                pixels = to_gray(colour, workers=1)
            dpi = round(pixels.shape[1] / inches[0], 3), round(pixels.shape[0] / inches[1], 3)
            page = grey_page(pixels, self.options)
            return with_rgb(page, colour if self.options.colour else None, self.options)._replace(
                dpi=dpi,
                pdf_features=pdf_features,
                warnings=frozenset(warnings),
                has_size=True,
                is_annotated=contents.annotated,
                omissions=frozenset(omissions),
            )

        return decode

    def _draw(
        self, index: int, contents: Contents, warnings: set[str], omissions: set[str]
    ) -> tuple[Array, list[float]]:
        """Return the page in colour, and its width and height in inches."""
        is_checked = True
        streams = {i.stream.objgen: i for i in contents.images if i.stream is not None}
        for image in streams.values():
            is_checked &= check_image(image.stream, image.size, warnings)
        dpi = finest_needed(contents)
        drawn_at = (self.options.dpi, self.options.dpi) if self.options.dpi else dpi
        if not self.mended and any(
            comes_out_in_blocks(image, drawn_at)
            or (not is_checked and has_wrong_height(image.stream))
            for image in streams.values()
        ):
            self._mend()
        with self.renderer.page(index, contents) as page:
            dpi = dpi[::-1] if page.get_rotation() in (90, 270) else dpi
            inches = [side * contents.unit / 72 for side in page.get_size()]
            width, height = (
                max(round(side * (self.options.dpi or dots)), 1)
                for side, dots in zip(inches, dpi, strict=True)
            )
            self.options.check_size(width, height)
            if not is_checked:
                rendering.decode_images(page)
            if contents.may_lack_fonts:
                omissions.update(map(_NO_FONT.format, missing_fonts(page)))
            return rendering.render(page, width, height), inches

    def sketch(self, index: int, contents: Contents, dpi: float, rows: rendering.Rows) -> Array:
        """Render the page in colour, ignoring its rotation, and with no check of its images."""
        with self.lock:
            streams = (image.stream for image in contents.images if image.stream is not None)
            if not self.mended and any(map(has_wrong_height, streams)):
                self._mend()
        return self.renderer.sketch(index, contents, dpi, rows)
