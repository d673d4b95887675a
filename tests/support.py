"""Seeded inputs that many tests share."""

import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from PIL import Image

import thresholding as th
from thresholding._core import kernels
from thresholding._core.ranges import white_of_type
from thresholding._core.source import Source

ROOT = Path(__file__).parents[1]
SHARED = Path(os.environ.get("THRESHOLDING_TEST_DATA") or ROOT.parent / "shared").absolute()
# Raise it for a long run of the property tests.
ROUNDS = int(os.environ.get("THRESHOLDING_TEST_ROUNDS", "1"))

KERNELS = [path.stem for path in (ROOT / "_ext").glob("*/*.pyx") if path.stem != "cpu"]
METHODS = list(th.methods())
WITH_THRESHOLD = [name for name in METHODS if hasattr(th, f"threshold_{name}")]
GLOBAL = [name for name in METHODS if th.methods()[name].summary.startswith("global")]
LOCAL = [name for name in WITH_THRESHOLD if name not in GLOBAL]
WINDOWED = [name for name in LOCAL if "window_size" in th.methods()[name].parameters]
KERNEL_TYPES = ["uint8", "uint16", "float32", "float64"]
ALL_TYPES = [
    *KERNEL_TYPES,
    "bool",
    "int8",
    "int16",
    "int32",
    "int64",
    "uint32",
    "uint64",
    "float16",
]


def shared(*parts):
    path = SHARED.joinpath(*parts)
    if not path.exists():
        pytest.skip(f"needs {'/'.join(parts)} in the folder that THRESHOLDING_TEST_DATA names")
    return path


def gray(path):
    return np.asarray(Image.open(path).convert("L"))


def threshold(name, image, **params):
    return getattr(th, f"threshold_{name}")(image, **params)


def threshold_as_binarize(name, image, **params):
    """Only Sauvola's function must be told to find the range, where `binarize` does so unasked."""
    if name == "sauvola" and not ("data_range" in params or fills_its_type(image, params)):
        params["data_range"] = "auto"
    return threshold(name, image, **params)


def fills_its_type(image, params):
    source = Source(image, mask=params.get("mask"))
    return source.scale() == (0, white_of_type(source.array.dtype))


def white_of(dtype):
    return {"uint16": 65535, "int8": 127}.get(
        np.dtype(dtype).name, 1 if np.dtype(dtype).kind in "bf" else 255
    )


def page(shape=(61, 83), dtype="uint8", seed=0):
    """Dark bars on noisy, unevenly lit paper."""
    rng = np.random.default_rng(seed)
    y, x = np.indices(shape)[-2:]
    ink = ((x + y // 9) % 11 < 3) & (y % 13 < 9)
    shade = (0.9 - 0.3 * x / shape[-1]) * np.where(ink, 0.25, 1) + rng.normal(0, 0.02, shape)
    if np.dtype(dtype).kind == "b":
        return ~ink
    return (shade.clip(0, 1) * white_of(dtype)).astype(dtype)


def suitable_page(method, dtype):
    """`minimum` cannot smooth 65,536 sparse bins down to two peaks, and `robust_background`
    looks for a few bright objects."""
    if method == "robust_background":
        return (white_of(dtype) - page(dtype=dtype).astype(float)).astype(dtype)
    return page().astype(dtype) if (method, dtype) == ("minimum", "uint16") else page(dtype=dtype)


def relaid(array, rng):
    """The same values, in one of the memory layouts that trip kernels."""
    kind = rng.integers(6)
    if kind == 1:
        array = np.asfortranarray(array)
    elif kind == 2:
        array = np.flip(np.flip(array).copy())
    elif kind == 3:
        array = np.repeat(array, 3, axis=-1)[..., 1::3]
    elif kind == 4:
        array = array.astype(array.dtype.newbyteorder())
    elif kind == 5:
        array = np.frombuffer(b"\0" + array.tobytes(), array.dtype, offset=1).reshape(array.shape)
    array = array.view()
    array.flags.writeable = False
    return array


def awkward(count, seed=0, types=ALL_TYPES, dimensions=(1, 2, 3, 4), signed=True):
    """Yield (rng, array): tiny sizes, ties, few levels, full ranges and odd layouts."""
    rng = np.random.default_rng(seed)
    for number in range(count * ROUNDS):
        dtype, ndim = np.dtype(types[number % len(types)]), rng.choice(dimensions)
        shape = rng.integers(1, [0, 200, 24, 10, 7][ndim], ndim)
        style = rng.integers(4)
        values = rng.random(shape)
        if style == 1:
            values = rng.choice(rng.random(rng.integers(1, 5)), shape)
        elif style == 2:
            values = (0.25 + 0.5 * (values > 0.6) + rng.normal(0, 0.06, shape)).clip(0, 1)
        if dtype.kind == "b":
            values = values > 0.5
        elif dtype.kind != "f":
            top = min(np.iinfo(dtype).max, rng.choice([5, 255, 4095, 65535]))
            values = values * top - (top // 3 if signed and dtype.kind == "i" and style == 3 else 0)
        elif signed and style == 3:
            values = values * 200 - 60
        yield rng, relaid(values.astype(dtype), rng)


def odd_sides(rng, ndim, most=6):
    return tuple(int(n) for n in 2 * rng.integers(0, most, ndim) + 1)


def run_python(*arguments, **environment):
    """Run this Python on the package under test, wherever that is installed."""
    paths = [
        str(Path(th.__file__).parents[1]),
        str(ROOT / "tests"),
        os.environ.get("PYTHONPATH", ""),
    ]
    variables = {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, paths)), **environment}
    command = [sys.executable, "-P", *map(str, arguments)]
    return subprocess.run(command, env=variables, capture_output=True, text=True, timeout=900)


def command(*arguments):
    """Run the command line in this process; return its exit status."""
    from thresholding._cli.main import main

    try:
        return main([str(argument) for argument in arguments])
    except SystemExit as exit:
        return exit.code


def read_pages(path, **options):
    from thresholding._files.formats.inputs import open_input
    from thresholding._files.formats.readers import ReadOptions

    with open_input(str(path), ReadOptions(**options)) as file:
        return [file.read(index) for index in range(file.page_count)]


def needs_program(name):
    if not shutil.which(name):
        pytest.skip(f"needs {name}")


@contextmanager
def spying_on_kernels(spy):
    """Route every kernel call through `spy(kernel, *arguments)`."""
    with pytest.MonkeyPatch.context() as patch:
        for module in (getattr(kernels, name) for name in KERNELS):
            for name, kernel in list(vars(module).items()):
                if isinstance(kernel, type(len)) and not name.startswith("_"):
                    patch.setattr(module, name, partial(spy, kernel))
        yield


# Parameters that the twins of reference/windows.py need, for data with that level of white.
WINDOW_PARAMETERS = {
    "niblack": lambda white: {"k": 0.3},
    "sauvola": lambda white: {"k": 0.3, "r": white / 2},
    "wolf": lambda white: {"k": 0.4},
    "nick": lambda white: {"k": -0.15},
    "phansalkar": lambda white: {"k": 0.25, "p": 2.5, "q": 9, "data_range": white},
    "bradley": lambda white: {"t": 12},
    "singh": lambda white: {"k": 0.2, "data_range": white},
    "savakis": lambda white: {"global_threshold": 0.4 * white},
    "bernsen": lambda white: {
        "contrast_limit": 90,
        "global_threshold": 0.3 * white,
        "data_range": white,
    },
}


def assert_close(ours, twin, white):
    assert_allclose(ours, twin, rtol=2e-7 if ours.dtype == np.float32 else 1e-9, atol=1e-9 * white)


def squares(plane, side):
    """Axes 1 and 3 run within each. The edge is repeated."""
    padded = np.pad(plane.astype(int), [(0, -size % side) for size in plane.shape], "edge")
    return padded.reshape(len(padded) // side, side, -1, side)
