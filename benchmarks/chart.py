"""Draws the README's chart from the tables of docs/performance.md: some wins, and the losses.

python benchmarks/chart.py
"""

import re

from common import ROOT

WINS = {
    "sauvola / doxapy",
    "wolf / doxapy",
    "otsu / doxapy",
    "bradley / OpenCV mean",
    "otsu / OpenCV",
    "auto, dense print / doxapy Su",
    "threshold_otsu / scikit-image",
    "threshold_sauvola / scikit-image",
    "threshold_local, gaussian / scikit-image",
    "threshold_local, median / scikit-image",
    "opencv.threshold, fixed, 2480x3508 / OpenCV",
    "opencv.threshold, fixed, 640x480 / OpenCV",
}


def rows_of(section):
    """Read each row's name, and its other cells by their headings."""
    text = (ROOT / "docs" / "performance.md").read_text("utf-8").replace("`", "")
    table = re.search(f"<!-- {section} -->(.*?)<!-- end -->", text, re.S)[1]
    header, _, *rows = (line.split(" | ") for line in re.findall(r"^\| (.*) \|$", table, re.M))
    return [(row[0], dict(zip(header[1:], row[1:], strict=True))) for row in rows]


def ratios():
    """Read a label and the table's ratio for each call that is timed beside a peer."""
    prefixes = {"masks": "", "auto": "auto, ", "drop-in": "threshold_", "switching": ""}
    for section, prefix in prefixes.items():
        for name, cells in rows_of(section):
            yield f"{prefix}{name} / {cells['against']}", cells["ratio"]
    for name, cells in rows_of("off the path"):
        peer = cells["against"].replace("cvtColor, packed", "OpenCV")
        if peer.startswith(("OpenCV", "scikit-image")):  # the other rows are beside our own calls
            yield f"{name} / {peer}", cells["ratio"]
    for name, cells in rows_of("random calls"):
        yield f"{name} / scikit-image", cells["ratio"]
    for name, cells in rows_of("stack"):
        for kind, ratio in cells.items():
            yield f"threshold_{name}, {kind} / scikit-image", ratio
    for name, cells in rows_of("OpenCV sizes"):
        call = "adaptiveThreshold" if name.startswith(("mean", "Gaussian")) else "threshold"
        for size, ratio in cells.items():
            yield f"opencv.{call}, {name}, {size} / OpenCV", ratio


def draw():
    from matplotlib.figure import Figure

    known = {label: float(text.replace(",", "")) for label, text in ratios() if text != "-"}
    shown = sorted(WINS | {label for label in known if known[label] < 1}, key=known.__getitem__)
    values = [known[label] for label in shown]
    figure = Figure((10, 0.8 + 0.24 * len(shown)), layout="constrained")
    axes = figure.subplots()
    colours = ["#33658a" if value >= 1 else "#d1495b" for value in values]
    bars = axes.barh(shown, [value - 1 for value in values], left=1, color=colours)
    numbers = [f"{value:.{2 if value < 2 else 1 if value < 10 else 0}f}x" for value in values]
    axes.bar_label(bars, numbers, padding=3)
    axes.axvline(1, color="black", linewidth=1)
    axes.set(xscale="log", xlim=(values[0] / 2.5, values[-1] * 2.5), ylim=(-0.7, len(shown) - 0.3))
    axes.xaxis.set_major_formatter("{x:g}x")
    axes.set_xlabel("times as fast; an A4 page unless a size is given")
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(ROOT / "docs" / "images" / "speed.png", dpi=100)


if __name__ == "__main__":
    draw()
