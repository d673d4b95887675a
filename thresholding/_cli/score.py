"""Implements `thresholding score`, which compares results with their ground truth."""

import argparse
import json
import math
from collections.abc import Iterator
from pathlib import Path

from .. import metrics
from .._core.checks import Array
from .._files.errors import FileError, UsageError, about, cause
from .._files.formats.inputs import open_input
from .._files.formats.readers import ReadOptions
from .._files.page import DecodedPage
from .._files.pipeline.folders import image_files_in
from .common import printable, report, require_output

EXAMPLES = """Black is ink. In folders, files are paired by name, whatever their suffixes.

examples:
  thresholding score result.png truth.png
  thresholding score results truths --json"""

Scores = dict[str, float]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("result", metavar="RESULT", type=Path, help="a file or a folder")
    parser.add_argument("truth", metavar="TRUTH", type=Path, help="a file or a folder")
    parser.add_argument("-r", "--recursive", action="store_true", help="read subfolders")
    parser.add_argument("--json", action="store_true", help="print JSON, not a table")


def _by_name(folder: Path, recursive: bool) -> dict[str, Path]:
    found: dict[str, Path] = {}
    for path in image_files_in(folder, recursive, []):
        name = path.relative_to(folder).with_suffix("").as_posix()
        if found.setdefault(name, path) != path:
            raise UsageError(f"{found[name]} and {path} have one name, so neither can be paired")
    return found


def _pairs(
    result: Path, truth: Path, recursive: bool
) -> list[tuple[str, Path | None, Path | None]]:
    if not result.is_dir():
        partner = _by_name(truth, recursive).get(result.stem) if truth.is_dir() else truth
        return [(result.stem, result, partner)]
    if not truth.is_dir():
        raise UsageError(f"{result} is a folder, so {truth} must be one too")
    results, truths = _by_name(result, recursive), _by_name(truth, recursive)
    if not results:
        raise UsageError(f"no images in {result}")
    return [(name, results.get(name), truths.get(name)) for name in sorted({*results, *truths})]


def _mask(page: DecodedPage) -> Array:
    if page.pixels.dtype.kind == "u" and page.pixels.max() == 1:
        return page.pixels > 0  # a mask saved as 0 and 1
    return page.pixels > page.white / 2


def _score(name: str, result: Path, truth: Path) -> Iterator[tuple[str, Scores]]:
    with (
        open_input(str(result), ReadOptions()) as ours,
        open_input(str(truth), ReadOptions()) as true,
    ):
        if (count := ours.page_count) != true.page_count:
            raise FileError(f"the result has {count} pages, but the truth has {true.page_count}")
        for index in range(count):
            scores = metrics.score(_mask(ours.read(index)), _mask(true.read(index)))
            yield f"{name}:{index + 1}" if count > 1 else name, scores


def _as_json(scores: Scores) -> dict[str, float | None]:
    return {key: value if math.isfinite(value) else None for key, value in scores.items()}


def run(arguments: argparse.Namespace) -> int:
    require_output()
    rows: dict[str, Scores] = {}
    status = 0
    for name, result, truth in _pairs(arguments.result, arguments.truth, arguments.recursive):
        try:
            if result is None or truth is None:
                raise FileError(f"no {'truth' if result else 'result'} has this name")
            rows.update(_score(name, result, truth))
        except Exception as error:
            names = " against ".join(str(path) for path in (result, truth) if path)
            report(about(names, cause(error)))
            status = 1
    if not rows:
        return status
    mean = {
        key: math.fsum(row[key] for row in rows.values()) / len(rows)
        for key in next(iter(rows.values()))
    }
    if arguments.json:
        pages = {name: _as_json(row) for name, row in rows.items()}
        print(json.dumps({"pages": pages, "mean": _as_json(mean)}, indent=2))
        return status
    rows = {printable(name): row for name, row in rows.items()}
    width = max(len("mean"), *map(len, rows))
    print(f"{'page':<{width}}", *(f"{key:>10}" for key in mean))
    for name, row in [*rows.items(), *([("mean", mean)] if len(rows) > 1 else [])]:
        cells = (f"{value:10.{4 if key in ('nrm', 'mcc') else 2}f}" for key, value in row.items())
        print(f"{name:<{width}}", *cells)
    return status
