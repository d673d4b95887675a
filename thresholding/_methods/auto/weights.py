"""Reads the two trained networks from one file of plain arrays."""

import io
import pkgutil
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..._core.checks import Array
from .network import Network

FILE = Path(__file__).with_name("weights.npz")
PARTS = "weights", "gains", "biases"  # of a layer; each is an array named NETWORK.LAYER.PART
Parameters = Sequence[tuple[Array, Array, Array]]


class Networks(NamedTuple):
    strokes: Network
    areas: Network


def parameters_of(name: str, arrays: Mapping[str, Array]) -> Parameters:
    count = sum(key.startswith(f"{name}.") for key in arrays) // len(PARTS)
    layers = ([arrays[f"{name}.{number}.{part}"] for part in PARTS] for number in range(count))
    return [(weights, gains, biases) for weights, gains, biases in layers]


@cache
def networks(path: Path = FILE) -> Networks:
    content = None
    try:
        # Through the package's loader, since a frozen program may keep its files in a zip.
        content = pkgutil.get_data(__name__, FILE.name) if path == FILE else path.read_bytes()
        with np.load(io.BytesIO(content or b""), allow_pickle=False) as arrays:
            strokes, areas = (parameters_of(name, arrays) for name in Networks._fields)
        return Networks(Network(strokes, 3), Network(areas, 5))
    except MemoryError:
        raise
    except Exception as error:  # a damaged archive fails in many ways, its checksums among them
        state = "missing" if content is None else "damaged"
        raise RuntimeError(
            f"the weights of method 'auto' are {state} ({path}): reinstall thresholding"
        ) from error


# NumPy imports modules to read the archive, which it cannot do once the interpreter is shutting
# down. Damage is reported when `auto` is called, so that the other methods still work.
with suppress(RuntimeError):
    networks()
