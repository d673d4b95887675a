"""Opens a locked PDF, whose password may be stored in any of several encodings."""

import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, Any

import pikepdf

from ...errors import FileError, Message

# The standard asks for the first from revision 5, and for the second before it. Writers vary.
_ENCODINGS = "utf-8", "pdfdoc", "cp1252", "mac_roman"
_FIRST_WITH_UTF8 = 5


def _spellings(password: str) -> Iterator[bytes]:
    for text in (password, *(unicodedata.normalize(form, password) for form in ("NFKC", "NFD"))):
        for encoding in _ENCODINGS:
            with suppress(UnicodeError):
                yield text.encode(encoding, "surrogateescape" if encoding == "utf-8" else "strict")


def unlocked(file: IO[bytes], password: str | None) -> tuple[Any, str]:
    """Return the open document, and its password in the form that PDFium needs."""
    # The empty one comes first, as a password that a file does not need makes pikepdf warn.
    for spelling in dict.fromkeys([b"", *_spellings(password or "")]):
        with suppress(pikepdf.PasswordError):
            file.seek(0)
            pdf = pikepdf.open(file, password=spelling)
            old = pdf.is_encrypted and pdf.encryption.R < _FIRST_WITH_UTF8
            return pdf, spelling.decode("latin-1" if old else "utf-8", "replace")
    problem = "the password is wrong" if password else "it needs a password"
    raise FileError(Message("{}; pass `password`, or set THRESHOLDING_PDF_PASSWORD", problem))
