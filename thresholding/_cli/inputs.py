"""Expands wildcards in the command's arguments, which the shells of Windows do not."""

import glob
import os
import re

from .._files.pipeline.folders import natural_order

SHELL_EXPANDS = os.name != "nt"


def expanded(names: list[str]) -> list[str]:
    """Return the names with patterns such as `*.png` expanded. One with no match is kept."""
    found = []
    for name in names:
        is_pattern = not SHELL_EXPANDS and re.search(r"[*?]", name) and not os.path.lexists(name)
        matches = glob.glob(name.replace("[", "[[]")) if is_pattern else []
        found += sorted(matches, key=natural_order) or [name]
    return found
