"""Times every method beside its peers, then growth, memory and the papers' experiments.

python benchmarks/speed.py [--pages DIR] [--json FILE] [--write-docs] [--short]
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import growth
import numpy as np
import pairs
import papers
from common import machine, printed_scan, publish, race, scan, table, tiled

from thresholding._core import kernels


def measure(pair, rounds):
    result = pair.ours()
    if not pair.check(result, pair.theirs[0]()):
        sys.exit(f"{pair.name} and {pair.against} disagree, so their times mean nothing")
    moved = np.ones((pair.image.nbytes + np.asarray(result).nbytes) // 2, np.uint8)
    ours, copy, *theirs = race([pair.ours, moved.copy, *pair.theirs], 0.1 * rounds**2, rounds)
    return {
        "name": pair.name,
        "against": pair.against,
        "ours_ms": ours,
        "theirs_ms": min(theirs),
        "ratio": min(theirs) / ours,
        "copies": ours / copy,
    }


def at_level(level, arguments):
    """Time the masks again, in a process that is capped at a lower CPU level."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "level.json")
        command = [sys.executable, __file__, "--one-level", "--json", path]
        command += ["--pages", arguments.pages] if arguments.pages else []
        subprocess.run(
            command,
            env={**os.environ, "THRESHOLDING_CPU": level},
            check=True,
            stdout=subprocess.DEVNULL,
        )
        return json.loads(path.read_text())


def ratios(rows, baseline=None):
    header = ["ours", "against", "ms", "their ms", "ratio", "copies"]
    lines = [list(row.values()) for row in rows]
    if baseline:
        header.append("ratio, baseline kernels")
        lines = [[*line, other["ratio"]] for line, other in zip(lines, baseline, strict=True)]
    return table(header, lines)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--pages", help="a folder of scans (default: scikit-image's page)")
    parser.add_argument("--json", type=Path, default=Path("build", "speed.json"))
    parser.add_argument("--write-docs", action="store_true", help="update the tables")
    parser.add_argument("--short", action="store_true", help="only scikit-image, on a small page")
    parser.add_argument("--one-level", action="store_true", help="only the ratios of masks")
    arguments = parser.parse_args()
    image, write = scan(arguments.pages), arguments.write_docs and not arguments.short
    page = tiled(image, (800, 600)) if arguments.short else tiled(image)
    results = {"machine": machine()}
    publish("performance.md", "machine", f"Measured on: {results['machine']}.", write)
    brief = arguments.short or arguments.one_level
    groups = {
        "masks": pairs.masks(page, tiled(printed_scan(arguments.pages))),
        "drop-in": pairs.drop_ins(page),
    }
    for group in ["drop-in"] if arguments.short else ["masks"] if brief else groups:
        results[group] = [measure(pair, 3 if brief else 5) for pair in groups[group]]
        if group == "masks" and not brief and kernels.LEVEL != "baseline":
            results["baseline masks"] = at_level("baseline", arguments)["masks"]
        text = ratios(results[group], results.get(f"baseline {group}"))
        publish("performance.md", group, text, write)
    if not brief:
        in_stack = pairs.drop_ins(pairs.stack_of(page))
        rows = results["stack"] = [[pair.name, measure(pair, 3)["ratio"]] for pair in in_stack]
        publish("performance.md", "stack", table(["ours", "ratio to scikit-image"], rows), write)
        for section, experiment in {**growth.EXPERIMENTS, **papers.EXPERIMENTS}.items():
            header, rows = results[section] = experiment(image)
            publish("performance.md", section, table(header, rows), write)
    arguments.json.parent.mkdir(parents=True, exist_ok=True)
    arguments.json.write_text(json.dumps(results, indent=1))


if __name__ == "__main__":
    main()
