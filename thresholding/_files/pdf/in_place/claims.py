"""Handles a PDF's claims to meet a standard, such as PDF/A, which a conversion could make false."""

import re
from contextlib import suppress
from typing import Any

import pikepdf

from ..objects import dictionaries, entry
from ..reading.soundness import UNDECODABLE

_PDF_A = re.compile(rb"aiim\.org/pdfa/ns/id")
_STANDARDS = {  # by a part of the XMP namespace that claims each
    "aiim.org/pdfa/ns/id": "PDF/A",
    "aiim.org/pdfua/ns/id": "PDF/UA",
    "npes.org/pdfx/ns/id": "PDF/X",
}
# sRGB's white and primaries, with the power law that is nearest to its curve.
_WHITE = b"/WhitePoint[0.9505 1 1.089]"
_PRIMARIES = b"/Matrix[0.4124 0.2126 0.0193 0.3576 0.7152 0.1192 0.1805 0.0722 0.9505]"
_CALIBRATED = {
    "/DeviceGray": b"[/CalGray<</WhitePoint[1 1 1]/Gamma 2.2>>]",  # poppler tints any other white
    "/DeviceRGB": b"[/CalRGB<<%s/Gamma[2.2 2.2 2.2]%s>>]" % (_WHITE, _PRIMARIES),
}


def _claims_pdf_a(root: Any) -> bool:
    with suppress(*UNDECODABLE):
        if isinstance(metadata := root.get("/Metadata"), pikepdf.Stream):
            return bool(_PDF_A.search(metadata.read_bytes().replace(b"\0", b"")))  # or in UTF-16
    return False


def without_claims(xmp: bytes) -> tuple[bytes, list[str]]:
    """Return the metadata without its claims, and the names of those standards."""
    with pikepdf.new() as scratch:
        scratch.Root.Metadata = scratch.make_stream(xmp)
        with scratch.open_metadata(set_pikepdf_as_editor=False, update_docinfo=False) as metadata:
            claims = {key: name for key in metadata for ns, name in _STANDARDS.items() if ns in key}
            for key in claims:
                del metadata[key]
        return scratch.Root.Metadata.read_bytes() if claims else xmp, sorted(set(claims.values()))


def colour_spaces(root: Any) -> dict[str, bytes]:
    """Return replacements for the device colour spaces, if PDF/A forbids those in this file."""
    if not _claims_pdf_a(root):
        return {}
    intents = [i for i in dictionaries(root.get("/OutputIntents")) if i.get("/S") == "/GTS_PDFA1"]
    channels = [entry(intent, "/DestOutputProfile", "/N") for intent in intents]
    allowed = {"/DeviceGray": any(channels), "/DeviceRGB": 3 in channels}
    return {device: space for device, space in _CALIBRATED.items() if not allowed[device]}
