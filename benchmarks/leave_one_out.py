"""Refits auto's constants without each collection in turn, and scores that collection.

    python benchmarks/leave_one_out.py PAGES [--write-docs]

Every fit picks, on the other collections, the best of one seeded set of trials, in which each
constant lies within a factor of 1.5 of the shipped one. The shipped values are not a trial.
"""

import argparse

import numpy as np
from common import publish, scored_pages, table
from quality import scores

from thresholding._methods.auto import Constants, find_ink

TRIALS = 40


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("pages")
    parser.add_argument("--write-docs", action="store_true")
    arguments = parser.parse_args()
    pages, rng = scored_pages(arguments.pages), np.random.default_rng(0)
    sets = np.array([name for name, _, _ in pages])
    factors = 1.5 ** rng.uniform(-1, 1, (TRIALS, len(Constants())))
    trials = [Constants(), *(Constants(*(row * Constants()).tolist()) for row in factors)]
    results = [scores(lambda page, c=c: find_ink(page, 1.0, 1, c) == 0, pages) for c in trials]
    shipped, tried, held_out = results[0], np.array(results[1:]), np.empty(len(pages))
    rows = []
    for name in dict.fromkeys(sets.tolist()):
        own = sets == name
        held_out[own] = tried[tried[:, ~own].mean(axis=1).argmax(), own]
        rows.append([name, f"{shipped[own].mean():.1f}", f"{held_out[own].mean():.1f}"])
    rows.append(["all pages", f"{shipped.mean():.1f}", f"{held_out.mean():.1f}"])
    header = ["collection", "shipped constants", "fitted without it"]
    publish("quality.md", "held-out", table(header, rows), arguments.write_docs)


if __name__ == "__main__":
    main()
