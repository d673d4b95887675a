"""Times the speed table's calls on this build and on another, in turn in one process.

    python benchmarks/against_build.py CHECKOUT [--pages DIR]

CHECKOUT is another commit, built in place for this Python. Above 1, this build is the faster.
"""

import argparse
import importlib.util
import sys
from functools import partial
from itertools import chain
from pathlib import Path
from statistics import geometric_mean

import numpy as np
import pairs
from common import printed_scan, race, scan, table, tiled


def load_other(checkout):
    spec = importlib.util.spec_from_file_location(
        "other_build", Path(checkout, "thresholding", "__init__.py")
    )
    sys.modules[spec.name] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("checkout")
    parser.add_argument("--pages", help="a folder of scans (default: scikit-image's page)")
    arguments = parser.parse_args()
    other, page, rows = load_other(arguments.checkout), tiled(scan(arguments.pages)), []
    printed = tiled(printed_scan(arguments.pages))
    for pair in chain(pairs.masks(page, printed), pairs.drop_ins(page)):
        ours, function = pair.ours, pair.ours.func.__name__
        theirs = partial(getattr(other, function), *ours.args, **ours.keywords)
        same = "same" if np.array_equal(ours(), theirs()) else "**differs**"
        here, there = race([ours, theirs], seconds=0.6)
        rows.append([function, pair.name, here, there, there / here, same])
    print(table(["function", "call", "ms", "other build's ms", "ratio", "result"], rows))
    print(f"geometric mean: {geometric_mean(row[4] for row in rows):.3f}")


if __name__ == "__main__":
    main()
