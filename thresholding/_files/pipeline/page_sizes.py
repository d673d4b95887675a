"""Parses `page_size`, such as "a4" or "210x297mm"."""

import re

from ..pdf.new_document import SIDES

_POINTS = {"mm": 72 / 25.4, "cm": 72 / 2.54, "in": 72.0, "pt": 1.0}
_NAMED = {
    **{"a0": "841x1189mm", "a1": "594x841mm", "a2": "420x594mm", "a3": "297x420mm"},
    **{"a4": "210x297mm", "a5": "148x210mm", "a6": "105x148mm"},
    **{"b4": "250x353mm", "b5": "176x250mm"},
    **{"letter": "8.5x11in", "legal": "8.5x14in", "tabloid": "11x17in"},
}
_SIZE = re.compile(r"([0-9]*\.?[0-9]+)x([0-9]*\.?[0-9]+)(mm|cm|in|pt)")


def page_size(text: str) -> tuple[float, float]:
    """Return the short side and the long one, in points."""
    plain = str(text).lower().replace(" ", "")
    found = _SIZE.fullmatch(_NAMED.get(plain, plain))
    if not found:
        raise ValueError(
            f"expected {', '.join(_NAMED)}, or such as 210x297mm (or cm, in, pt); got {text!r}"
        )
    short, long = sorted(float(side) * _POINTS[found[3]] for side in found.group(1, 2))
    if short < SIDES[0] or long > SIDES[1]:
        raise ValueError(f"viewers take sides of 3 to 14,400 points; got {text}")
    return short, long
