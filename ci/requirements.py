"""Prints what pyproject.toml requires, with the extras named, for pip or uv to read."""

import re
import sys
import tomllib
from pathlib import Path

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))


def of_extra(name):
    for requirement in PROJECT["project"]["optional-dependencies"][name]:
        if own := re.fullmatch(r"thresholding\[(.*)\]", requirement):
            for inner in own[1].split(","):
                yield from of_extra(inner)
        else:
            yield requirement


if __name__ == "__main__":
    extras = (requirement for name in sys.argv[1:] for requirement in of_extra(name))
    print(*PROJECT["project"]["dependencies"], *extras, sep="\n")
