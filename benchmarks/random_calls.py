"""Calls drawn from a seed, beside scikit-image's, on arrays as programs hold them.

    python benchmarks/random_calls.py [--seed N] [--calls N] [--only TEXT] [--other CHECKOUT]
                                      [--write-docs]

Each call has its own function, window, shape, dtype, byte order and layout. It is made alone, after
a pause in which our threads go to sleep. Fix the worst, and then draw a new seed.
With `--other`, another commit's build is timed too.
"""

import argparse
import sys
import time
import warnings
from functools import partial
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np
from against_build import load_other
from common import machine, publish, scan, table, tiled
from skimage import filters

import thresholding as th

GLOBAL = "otsu", "otsu", "yen", "isodata", "li", "triangle", "mean", "multiotsu"
LOCAL = "sauvola", "niblack", "local mean", "local gaussian", "local median", "hysteresis"
DTYPES = "u1", "u1", "u2", "u2", "i2", "i4", "i8", "f4", "f4", "f8", "f8"
LAYOUTS = "contiguous", "contiguous", "crop", "channel", "every other", "transposed", "flipped"
FEWEST_PIXELS, MOST_PIXELS = 64 * 64, 4_000_000
MOST_MEDIAN_WORK = 20_000_000  # pixels times the window's, or scikit-image would take minutes
PAUSE, ROUNDS, PATIENCE = 0.002, 7, 0.25  # seconds; and seconds after which two rounds are enough


class Call(NamedTuple):
    function: str
    window: int
    shape: tuple
    dtype: np.dtype
    layout: str

    def __str__(self):
        window = f", window {self.window}" if self.function in LOCAL[:-1] else ""
        dtype = self.dtype.name if self.dtype.isnative else f"byte-swapped {self.dtype.name}"
        return f"{self.function}{window}; {'x'.join(map(str, self.shape))}; {dtype}; {self.layout}"


def spread(rng, low, high):
    return np.exp(rng.uniform(np.log(low), np.log(high)))


def drawn_shape(rng, pixels):
    """Return the shape of a signal, a plane or a volume. One in five is very thin."""
    axes = rng.choice([1, 2, 3], p=[0.1, 0.7, 0.2])
    if axes > 1 and rng.random() < 0.2:
        thin = int(rng.integers(5, 17))
        sides = [thin, *[(pixels / thin) ** (1 / (axes - 1))] * (axes - 1)]
    else:
        stretch = np.exp(rng.uniform(-0.4, 0.4, axes))
        sides = stretch * (pixels / stretch.prod()) ** (1 / axes)
    return tuple(round(side) for side in rng.permutation(sides))


def drawn_call(rng):
    function = str(rng.choice([*GLOBAL, *LOCAL]))
    shape = drawn_shape(rng, spread(rng, FEWEST_PIXELS, MOST_PIXELS))
    window = int(spread(rng, 3, 101 if len(shape) < 3 else 35)) | 1
    while function == "local median" and window > 3:
        if np.prod(shape) * window ** len(shape) <= MOST_MEDIAN_WORK:
            break
        window -= 2
    dtype = np.dtype(rng.choice(DTYPES))
    dtype = dtype.newbyteorder() if rng.random() < 0.15 else dtype
    return Call(function, window, shape, dtype, str(rng.choice(LAYOUTS)))


def laid_out(image, layout):
    """Return the same values, as a view of a larger or a differently ordered array."""
    if layout == "transposed":
        return np.asfortranarray(image)
    if layout == "flipped":
        return np.flip(np.flip(image, -1).copy(), -1)
    if layout == "crop":
        return np.pad(image, 3)[(slice(3, -3),) * image.ndim]
    if layout == "channel":
        return np.stack([image] * 3, -1).astype(image.dtype)[..., 1]
    if layout == "every other":
        return image.repeat(2, -1)[..., ::2]
    return image


def image_for(rng, call, page):
    """Return part of the page. Wider integers hold 12 bits, and signed ones may go below zero."""
    *others, columns = call.shape
    levels = tiled(np.roll(page, rng.integers(100), 0), (int(np.prod(others)), columns))
    levels = levels.reshape(call.shape) + rng.random(call.shape)
    kind = call.dtype.kind
    levels *= 1 / 256 if kind == "f" else 16 if call.dtype.itemsize > 1 else 1
    levels -= 1024 * (kind == "i" and rng.random() < 0.5)
    if call.function == "multiotsu" and kind != "f" and call.dtype.itemsize > 1:
        levels //= 8  # scikit-image's time grows with the square of the levels
    return laid_out(levels.astype(call.dtype), call.layout)


def prepared(library, call, image):
    name, _, kind = call.function.partition(" ")
    if name == "hysteresis":
        return partial(library.apply_hysteresis_threshold, image, *np.quantile(image, [0.4, 0.8]))
    arguments = [call.window] * (call.function in LOCAL) + [kind] * bool(kind)
    return partial(getattr(library, f"threshold_{name}"), image, *arguments)


def timed_alone(calls):
    """Return each call's best time in ms, and its result."""
    best, results = [np.inf] * len(calls), [None] * len(calls)
    start = time.perf_counter()
    for done in range(ROUNDS):
        if done >= 2 and time.perf_counter() - start > PATIENCE:
            break
        for index, call in enumerate(calls):
            results[index] = None
            time.sleep(PAUSE)
            before = time.perf_counter()
            results[index] = call()
            best[index] = min(best[index], 1000 * (time.perf_counter() - before))
    return best, results


def agree(ours, theirs, image):
    """Compare to a hundredth of the range, since scikit-image's own sums round and overflow."""
    slack = 0 if np.asarray(ours).dtype == bool else 0.01 * np.ptp(image.astype(float))
    return np.mean(abs(np.subtract(ours, theirs, dtype=float)) <= slack) > 0.99


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--calls", type=int, default=160)
    parser.add_argument("--worst", type=int, default=10, help="how many calls to list")
    parser.add_argument("--only", default="", help="only the calls whose descriptions hold this")
    parser.add_argument("--other", help="another checkout")
    parser.add_argument("--write-docs", action="store_true")
    arguments, page, rows = parser.parse_args(), scan(None), []
    libraries = [th, filters, *([load_other(arguments.other)] if arguments.other else [])]
    warnings.simplefilter("ignore")
    for number in range(arguments.calls):
        rng = np.random.default_rng([arguments.seed, number])
        if arguments.only not in str(call := drawn_call(rng)):
            continue
        image = image_for(rng, call, page)
        times, results = timed_alone([prepared(library, call, image) for library in libraries])
        if not agree(*results[:2], image):
            print(f"{call}: the results disagree, so it is left out", file=sys.stderr)
            continue
        rows.append([str(call), *times[:2], *(times[1] / own for own in times[::2])])
    rows.sort(key=lambda row: row[3])
    ratios = np.array([row[3:] for row in rows]).T
    header = ["the worst calls", "ms", "their ms", "ratio", *["the other's"] * (len(ratios) - 1)]
    means = " and ".join(f"{geometric_mean(found):.1f}" for found in ratios)
    text = (
        f"On: {machine()}.\n\nThe geometric mean of {len(rows)} calls from seed {arguments.seed} "
        f"is {means}, and {np.count_nonzero(ratios[0] < 1)} of them lose.\n\n"
        + table(header, rows[: arguments.worst])
    )
    write = arguments.write_docs and not (arguments.only or arguments.other)
    publish("performance.md", "random calls", text, write)


if __name__ == "__main__":
    main()
