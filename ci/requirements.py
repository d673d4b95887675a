"""Prints what pyproject.toml requires, with the extras named, for pip or uv to read."""

import argparse
import re
import sys
import tomllib
from importlib.metadata import version
from pathlib import Path

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))


def of_extra(name):
    for requirement in PROJECT["project"]["optional-dependencies"][name]:
        if own := re.fullmatch(r"thresholding\[(.*)\]", requirement):
            for inner in own[1].split(","):
                yield from of_extra(inner)
        else:
            yield requirement


def is_at_floor(requirement):
    """Check the installed version. A resolver skips a floor that it cannot install."""
    name, floor = re.fullmatch(r"([\w-]+)(?:\[.*\])?>=([\d.]+)", requirement).groups()
    print(f"{requirement}: {version(name)}")
    return re.fullmatch(rf"{re.escape(floor)}(\.0)*", version(name))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("extras", nargs="*")
    parser.add_argument("--at-floors", action="store_true", help="fail if any installed is newer")
    given = parser.parse_args()
    wanted = PROJECT["project"]["dependencies"] + [r for e in given.extras for r in of_extra(e)]
    if not given.at_floors:
        print(*wanted, sep="\n")
    elif newer := [requirement for requirement in wanted if not is_at_floor(requirement)]:
        sys.exit(f"not at their floors: {', '.join(newer)}")
