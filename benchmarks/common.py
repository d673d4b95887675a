"""What the benchmarks share: pages, peers, interleaved timing, and tables in the docs."""

import importlib
import platform
import re
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from PIL import Image

from thresholding._core import cpus, kernels

ROOT = Path(__file__).parents[1]
A4 = (3508, 2480)
sys.path.append(str(ROOT / "examples"))


def peer(module):
    """Return the module, or None after saying that it is skipped."""
    try:
        return importlib.import_module(module)
    except ImportError:
        print(f"skipping {module}: it is not installed", file=sys.stderr)
        return None


def gray(path):
    return np.array(Image.open(path).convert("L"))


def scored_pages(folder):
    """Return (collection, page, truth) for every page that has a ground truth."""
    truths = sorted(Path(folder).glob("**/truth/*.png"))
    if not truths:
        sys.exit(f"no SET/truth/NAME.png under {folder}")
    return [(t.parents[1].name, gray(t.parents[1] / t.name), gray(t) > 127) for t in truths]


def scan(folder):
    """Return the first page in the folder, or else scikit-image's."""
    if folder is None:
        return importlib.import_module("skimage.data").page()
    pages = sorted(p for p in Path(folder).glob("**/*.png") if p.parent.name != "truth")
    return gray(pages[0]) if pages else sys.exit(f"no PNG page under {folder}")


def printed_scan(folder):
    """Return the first page whose name begins with P, as DIBCO's prints do, or a rendered one."""
    pages = sorted(Path(folder).glob("**/P*.png")) if folder else []
    pages = [path for path in pages if path.parent.name != "truth"]
    return gray(pages[0]) if pages else importlib.import_module("render_page").render()[0]


def tiled(image, shape=A4):
    repeats = [-(-wanted // size) for wanted, size in zip(shape, image.shape, strict=True)]
    return np.ascontiguousarray(np.tile(image, repeats)[: shape[0], : shape[1]])


def in_type(image, dtype):
    """Convert bytes, with noise between their levels. uint16 gets 12 bits, as most cameras give."""
    if dtype == "uint8":
        return image
    noise = np.random.default_rng(0).random(image.shape)
    return ((image + noise) * (16 if dtype == "uint16" else 1 / 256)).astype(dtype)


def race(calls, seconds=1.5, rounds=5):
    """Return each call's best time in ms. The calls take turns, so that all meet the same noise.

    A call of over two seconds is timed once, and a quick one repeats within its turn.
    """
    best, start, done = [np.inf] * len(calls), time.perf_counter(), 0
    while done < rounds or time.perf_counter() - start < seconds:
        for index, call in enumerate(calls):
            turn = time.perf_counter()
            while (not done or best[index] < 2) and time.perf_counter() - turn < 0.03:
                before = time.perf_counter()
                call()
                best[index] = min(best[index], time.perf_counter() - before)
        done += 1
    return [1000 * value for value in best]


def peak_megabytes(*arguments):
    """Return the peak resident memory of a Python command, which must succeed."""
    watcher = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [sys.executable, "-c", watcher, sys.executable, *map(str, arguments)]
    done = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True)
    return int(done.stdout.split()[-1]) * (1 if sys.platform == "darwin" else 1024) / 1e6


def cpu_name():
    """Return the CPU's name with its generation, which a virtual machine often leaves out."""
    path = Path("/proc/cpuinfo")
    facts = dict(re.findall(r"^(.*?)\s*: (.*)", path.read_text(), re.M)) if path.exists() else {}
    name = facts.get("model name", platform.machine())
    if "cpu family" not in facts:
        return name
    family, model = int(facts["cpu family"]), int(facts["model"])
    zen = {23: 1 if model < 0x30 else 2, 25: 4 if "avx512f" in facts["flags"] else 3, 26: 5}
    generation = f"Zen {zen[family]}, " if "AMD" in name and family in zen else ""
    return f"{name} ({generation}family {family}, model {model})"


def machine():
    levels = kernels.supported_levels()
    return (
        f"{cpu_name()}, {cpus.available_cpus()} cores, kernel levels "
        f"{', '.join(levels)}{'' if 'avx512' in levels else ' (no AVX-512)'}; "
        f"Python {platform.python_version()}, NumPy {np.__version__}"
    )


def figure(value):
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    cells = (
        [figure(cell) if isinstance(cell, float) else str(cell) for cell in line] for line in lines
    )
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)


def publish(page, section, text, write):
    """Print a result and, if asked, put it between its markers in a page of the docs."""
    print(f"\n{text}", flush=True)
    if write:
        path = ROOT / "docs" / page
        marked = re.compile(f"(<!-- {section} -->\n).*?(<!-- end -->)", re.S)
        changed, count = marked.subn(lambda m: f"{m[1]}{text}\n{m[2]}", path.read_text("utf-8"))
        assert count == 1, f"{page} has no section {section}"
        path.write_text(changed, "utf-8")
