"""Scores every method of ours and of doxapy on pages with ground truth, by collection.

    python benchmarks/quality.py PAGES [--section NAME] [--write-docs]

PAGES holds SET/NAME.png and SET/truth/NAME.png. Contest figures are read from its README.md.
"""

import argparse
import re
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from common import peer, publish, scored_pages, table
from PIL import Image

import thresholding as th

# The docs list only what someone would pick for documents. All the rest is printed.
LISTED = (
    *("the contest's best", "auto", "auto, pages enlarged twice", "auto, on negatives"),
    *("su", "isauvola", "gatos", "wolf"),
    *("nick", "sauvola", "bradley", "otsu", "doxapy su", "doxapy isauvola", "doxapy gatos"),
)
# doxapy's name, then our parameters and theirs where the defaults differ.
EQUAL = {
    "wolf": ({"k": 0.2}, {}),
    "nick": ({}, {}),
    "phansalkar": ({"k": 0.2, "p": 3}, {}),
    "bernsen": ({"global_threshold": 100}, {}),
    "su": ({"window_size": 15}, {"window": 15}),
    "isauvola": ({}, {}),
    "gatos": ({}, {}),
}


def scores(method, pages):
    def score(entry):
        try:
            return th.metrics.f_measure(method(entry[1]), entry[2])
        except RuntimeError:  # no two peaks
            return 0.0

    with ThreadPoolExecutor(2) as pool:
        return np.array(list(pool.map(score, pages)))


def enlarged(entry):
    name, image, truth = entry
    twice = Image.fromarray(image).resize(
        (2 * image.shape[1], 2 * len(image)), Image.Resampling.BICUBIC
    )
    return name, np.asarray(twice), truth.repeat(2, 0).repeat(2, 1)


def contest_figures(folder):
    readme = Path(folder, "README.md")
    text = readme.read_text("utf-8") if readme.exists() else ""
    return dict(re.findall(r"^\| `(\w+)` .*\| ([\d.]+) \|$", text, re.M))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("pages")
    parser.add_argument("--section", default="scores", help="the table in the docs")
    parser.add_argument("--write-docs", action="store_true")
    arguments = parser.parse_args()
    pages, doxapy = scored_pages(arguments.pages), peer("doxapy")
    sets = np.array([name for name, _, _ in pages])
    names = list(dict.fromkeys(sets.tolist()))
    found = {name: scores(partial(th.binarize, method=name), pages) for name in th.methods()}
    found["auto, pages enlarged twice"] = scores(th.binarize, map(enlarged, pages))
    found["auto, on negatives"] = scores(lambda page: ~th.binarize(~page), pages)
    algorithms = doxapy.Binarization.Algorithms.__members__ if doxapy else {}
    for name, algorithm in algorithms.items():
        found[f"doxapy {name.lower()}"] = scores(partial(doxapy.to_binary, algorithm), pages)
    contest = contest_figures(arguments.pages) if arguments.section == "scores" else {}
    rows = [["the contest's best", "", "", *(contest.get(name, "") for name in names)]]
    for name, each in sorted(found.items(), key=lambda item: -item[1].mean()):
        figures = [each.mean(), each.min(), *(each[sets == s].mean() for s in names)]
        rows.append([name, *(f"{value:.1f}" for value in figures)])
    header = [f"F-measure, {len(pages)} pages", "mean", "worst", *names]
    print(table(header, rows))
    listed = [row for row in rows if row[0] in LISTED and any(row[1:])]
    publish("quality.md", arguments.section, table(header, listed), arguments.write_docs)
    if arguments.section != "scores":
        return
    rows = []
    for name, (ours, theirs) in EQUAL.items() if doxapy else ():
        other = partial(doxapy.to_binary, algorithms[name.upper()], parameters=theirs)
        both = (
            scores(method, pages).mean()
            for method in (partial(th.binarize, method=name, **ours), other)
        )
        rows.append([name, *(f"{value:.2f}" for value in both)])
    publish(
        "quality.md",
        "equal",
        table(["at equal parameters", "ours", "doxapy"], rows),
        arguments.write_docs,
    )


if __name__ == "__main__":
    main()
