"""Labels the connected components of a mask, measures them, and paints chosen ones.

The mask is packed into 64-bit words. Each horizontal run of set pixels gets a label, and union-find
joins the runs that touch. No image of labels is ever made.
"""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from . import kernels
from .bands import run_bands
from .checks import Array


def _earlier_rows(shape: tuple[int, ...], connectivity: int) -> Iterator[tuple[Array, bool]]:
    """Yield, for each direction, every row's earlier neighbour and whether diagonals connect.

    A row with no neighbour in that direction has -1.
    """
    shape = tuple(size for size in shape if size > 1)
    numbers = np.arange(math.prod(shape), dtype=np.intp).reshape(shape)
    for step in product((-1, 0, 1), repeat=len(shape)):
        distance = len(step) - step.count(0)
        if step < (0,) * len(step) and distance <= connectivity:
            here = tuple(slice(max(-s, 0), n - max(s, 0)) for s, n in zip(step, shape, strict=True))
            there = tuple(slice(max(s, 0), n + min(s, 0)) for s, n in zip(step, shape, strict=True))
            neighbours = np.full(shape, -1, np.intp)
            neighbours[here] = numbers[there]
            yield neighbours.ravel(), distance < connectivity


class Components:
    """The components of a contiguous mask of bytes or bools, in the order of their first pixels."""

    def __init__(self, mask: Array, connectivity: int, workers: int | None) -> None:
        self.width, rows = mask.shape[-1], mask.size // mask.shape[-1]
        self.bands = (rows, mask.size, workers)
        words = np.empty((rows, -(-self.width // 64)), np.uint64)
        firsts = np.zeros(rows + 1, np.intp)
        run_bands(kernels.components.pack, (self._rows(mask), words, firsts[1:]), *self.bands)
        labels = np.arange(firsts.cumsum(out=firsts)[-1], dtype=np.intp)
        self.runs = words, firsts, labels
        for number, direction in enumerate(_earlier_rows(mask.shape[:-1], connectivity)):
            arguments = (*self.runs, *direction)
            if number == 0:  # no component spans two bands yet, so their threads share no run
                run_bands(kernels.components.join, arguments, rows, 16 * len(labels), workers)
            kernels.components.join(*arguments, 0, rows)
        self.count: int = kernels.components.number(labels)

    def _rows(self, array: Array) -> Array:
        return array.reshape(-1, self.width)

    def containing(self, seeds: Array, side: int = 1) -> Array:
        """Return whether each component contains a seed.

        In a plane, each seed may stand for a square of `side` pixels.
        """
        found = np.zeros(self.count, np.int32)
        rows = self._rows(seeds) if side == 1 else seeds.repeat(side, 1)[:, : self.width]
        run_bands(kernels.components.find_seeded, (*self.runs, rows, side, found), *self.bands)
        return found.astype(bool)

    def sums(self, levels: Array) -> Array:
        """Return two rows: each component's area, and the sum of its uint8 `levels`.

        For bool or int8 levels, the second row counts the positive ones.
        """
        found = np.zeros((self.count, 2), np.int64)
        kernels.components.add_up(*self.runs, self._rows(levels), levels.dtype != np.uint8, found)
        return found.T

    def spans(self) -> tuple[Array, Array, Array, Array]:
        """Return each run's component, row, first column, and the column after its last."""
        words = np.pad(self.runs[0], [(0, 0), (0, 1)]).ravel()
        changes = words ^ (words << np.uint64(1) | np.roll(words, 1) >> np.uint64(63))
        used = np.flatnonzero(changes)
        bits = np.unpackbits(changes[used].astype("<u8").view(np.uint8), bitorder="little")
        word, bit = np.divmod(np.flatnonzero(bits.view(bool)), 64)
        rows, columns = np.divmod(64 * used[word] + bit, 64 * (self.runs[0].shape[1] + 1))
        return self.runs[2], rows[::2], columns[::2], columns[1::2]

    def paint(self, chosen: Array, out: Array, kept: bool = True) -> Array:
        """Write `kept` on the chosen components, and its opposite elsewhere.

        `out` may be the mask.
        """
        run_bands(
            kernels.components.paint, (*self.runs, chosen, kept, self._rows(out)), *self.bands
        )
        return out


def keep_components(
    mask: Array, seeds: Array, connectivity: int, out: Array, kept: bool, workers: int | None
) -> None:
    """Write `kept` on each component of `mask` that holds a seed, and its opposite elsewhere."""
    components = Components(mask, connectivity, workers)
    components.paint(components.containing(seeds), out, kept)
