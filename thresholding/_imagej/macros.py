"""Parses the options of a recorded macro line. An unknown word is an error."""

import re
from collections.abc import Collection
from typing import Any

from .._core.checks import suggestion

_SPELLINGS = {"minerror(i)": "minerror"}


def known(name: Any, names: Collection[str], what: str = "method") -> str:
    """Return the one of `names` that matches in any letter case."""
    by_lower_case = {own.lower(): own for own in names}
    given = _SPELLINGS.get(name.lower(), name.lower()) if isinstance(name, str) else None
    if given not in by_lower_case:
        raise ValueError(f"unknown {what} {name!r}. {suggestion(name, by_lower_case)}")
    return by_lower_case[given]


def words_of(options: Any) -> list[str]:
    """Split the options into words. Brackets hold a value that has spaces."""
    if not isinstance(options, str):
        raise TypeError(
            f"options must be the text of a macro line's last argument; got {options!r}"
        )
    return re.findall(r"(?:\[.*?\]|\S)+", options)


def options_of(options: Any, fields: Collection[str], switches: Collection[str]) -> dict[str, str]:
    """Return the value of each `field=value`, and an empty string for each switch that is on."""
    found: dict[str, str] = {}
    for word in words_of(options):
        name, equals, value = word.partition("=")
        name = known(name, [*fields, *switches], "word")
        if name in found:
            raise ValueError(f"the word {name!r} is given twice")
        if name in fields and not value:
            raise ValueError(f"the word {name!r} needs a value, after '=' and with no space")
        if name in switches and equals:
            raise ValueError(f"the word {name!r} takes no value; leave it out to turn it off")
        found[name] = value.removeprefix("[").removesuffix("]")
    return found


def method_in(found: dict[str, str], names: Collection[str]) -> str:
    if found.get("method", "Try all") == "Try all":
        raise ValueError("'Try all' draws a montage, and no mask; name one, as in 'method=Otsu'")
    return known(found["method"], names)


def number_in(found: dict[str, str], name: str, default: float) -> float:
    try:
        return float(found.get(name, default))
    except ValueError:
        raise ValueError(f"{name} must be a number; got {found[name]!r}") from None
