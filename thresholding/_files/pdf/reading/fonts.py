"""Finds the fonts that a page needs, and that neither the file nor this machine has."""

import ctypes
from typing import Any

import pikepdf
import pypdfium2 as pdfium

from ..objects import dictionaries, entry

_BUILT_IN = "/Helvetica", "/Times-", "/Courier", "/Symbol", "/ZapfDingbats"  # to PDFium
_PROGRAMS = "/FontFile", "/FontFile2", "/FontFile3"
_INVISIBLE = 3  # a text rendering mode


def may_be_missing(font: Any) -> bool:
    if not isinstance(font, pikepdf.Dictionary) or font.get("/Subtype") == "/Type3":
        return False
    parts = dictionaries(font.get("/DescendantFonts"))
    if any(
        entry(f, "/FontDescriptor", key) is not None for f in (font, *parts) for key in _PROGRAMS
    ):
        return False
    latin = not parts and entry(font, "/Encoding", "/Differences") is None
    return not (latin and str(font.get("/BaseFont")).startswith(_BUILT_IN))


def _name_of(font: Any) -> str:
    name = ctypes.create_string_buffer(256)
    pdfium.raw.FPDFFont_GetBaseFontName(font, name, len(name))
    return name.value.decode(errors="replace") or "with no name"


def missing_fonts(page: Any) -> set[str]:
    """Return the names of the fonts on PDFium's open page for which it has no glyph to draw."""
    raw, text, missing = pdfium.raw, page.get_textpage(), set()
    try:
        for index in range(text.count_chars()):
            owner = raw.FPDFText_GetTextObject(text, index)
            if not owner or raw.FPDFTextObj_GetTextRenderMode(owner) == _INVISIBLE:
                continue
            font, code = raw.FPDFTextObj_GetFont(owner), raw.FPDFText_GetUnicode(text, index)
            if raw.FPDFFont_GetIsEmbedded(font) or raw.FPDFText_IsGenerated(text, index):
                continue
            # A character that is known only by its place in the lost font is drawn as another.
            unknown = raw.FPDFText_HasUnicodeMapError(text, index) == 1
            blank = (
                chr(code).isprintable()
                and code != ord(" ")
                and not raw.FPDFFont_GetGlyphPath(font, code, 1.0)
            )
            if unknown or blank:
                missing.add(_name_of(font))
    finally:
        text.close()
    return missing
