"""Runs a U-Net in integer arithmetic, which gives the same bytes on every CPU.

The stem is a 4x4 convolution with stride 2. Each level of the encoder has a 2x2 convolution with
stride 2, and a 3x3 one. Each level of the decoder has a 1x1 convolution, whose result is upsampled
and added to the skip connection, and a 3x3 one. The head is 1x1, and gives each output for a 2x2
block. All layers are padded with zeros. At the level where a pixel is one cell of the page, further
channels, called the context, may be concatenated to the input of the 3x3 convolution.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._core import kernels
from ..._core.checks import Array
from ..._core.grids import maximum_filter
from .cells import CELL
from .features import StrokeInput

RUN, GAIN_BITS, WIDTHS = 12, 14, (8, 16, 24, 32, 48, 64)  # as in simd/convolve.h
MAX_INPUT = 127
CONTEXT_LEVEL = 2  # where a pixel of the network is a cell of the page
LOGIT_UNIT = 8  # the integer that stands for a logit of 1, in the head's output
_WORK_PER_PIXEL = 20  # in pixels of a histogram pass


class Layer:
    """A convolution that gives (gain * sum + bias) >> GAIN_BITS.

    The result is clipped at 127, and at 0 if the layer is rectified, or else at -128.
    """

    def __init__(
        self, weights: Array, gains: Array, biases: Array, stride: int, rectified: bool
    ) -> None:
        """Pack the int8 `weights`, whose axes are the output, row, column and input."""
        self.outputs, self.side = weights.shape[:2]
        if self.outputs not in WIDTHS or weights.dtype != np.int8:
            raise ValueError(f"a layer needs int8 weights for one of {WIDTHS} outputs")
        if gains.shape != (self.outputs,) or biases.shape != gains.shape:
            raise ValueError("a layer needs one gain and one bias for each output")
        fours = weights.reshape(self.outputs, -1, 4)
        _refuse_overflow(fours.astype(np.int64), gains.astype(np.int64), biases.astype(np.int64))
        # To align with a cache line, so no vector spans two.
        room = np.empty(weights.size + 63, np.int8)
        self.packed = room[-room.ctypes.data % 64 :][: weights.size]
        self.packed[:] = fours.transpose(1, 0, 2).ravel()
        self.gains, self.biases = gains.astype(np.int32), biases.astype(np.int32)
        self.stride, self.rectified = stride, rectified


def _refuse_overflow(fours: Array, gains: Array, biases: Array) -> None:
    """Raise if any sum of the layer could overflow.

    Inputs lie from 0 to 127, so a partial sum is at most 127 times its weights of one sign. A
    16-bit sum takes two of every four weights in a run. A 32-bit sum takes them all, times the
    gain.
    """
    starts = np.arange(0, fours.shape[1], RUN)
    for signed in (fours, -fours):
        positive = MAX_INPUT * signed.clip(0)
        pairs = positive[..., ::2] + positive[..., 1::2]
        short, long = np.add.reduceat(pairs, starts, 1), gains * pairs.sum((1, 2)) + np.abs(biases)
        if short.max() >= 1 << 15 or long.max() >= 1 << 31 or (gains >> 15).any():
            raise ValueError("a layer's weights could overflow its sums")


class Step(NamedTuple):
    """One operation of the kernel on the result of the step before.

    It applies a `layer`, adds the result of the step `skip`, or `joins` the context's channels on.
    """

    channels: int
    scale: int = 1  # pixels of the page along a pixel's side
    kept: int = 4  # rows in its ring buffer
    layer: Layer | None = None
    skip: int | None = None
    joins: bool = False


def _needed_cells(steps: list[Step], active: Array) -> list[Array]:
    """Return, for each step, a grid of the cells on which the `active` ones depend."""
    reach, grids, needed = 0, {0: active}, []  # in pixels of the page
    for step in reversed(steps):
        # A pixel that spans several cells is looked up by its first row of them. Distances are
        # rounded up to powers of two, so that steps share grids.
        cells = -(-reach // CELL) + max(step.scale // CELL - 1, 0)
        cells = cells and 1 << (cells - 1).bit_length()
        if cells not in grids:
            grids[cells] = maximum_filter(active, 2 * cells + 1)
        needed.append(grids[cells])
        if step.layer:
            finer = step.scale // step.layer.stride
            reach += step.scale - finer + (step.layer.side - 1) // 2 * finer
    return needed[::-1]


def _equal_shares(needed: list[Array], rows: int) -> tuple[Array, float]:
    """Return row edges that divide the work equally, and that work as a share of a full page's."""
    cells = np.count_nonzero(needed[0], 1) + np.count_nonzero(needed[-1], 1)
    width = 2 * needed[0].shape[1]
    done = np.repeat(cells + width // 128 + 1, CELL // 2)[:rows].cumsum()
    edges = done.searchsorted(np.arange(rows + 1) * (done[-1] / rows), "right")
    edges[-1] = rows
    return edges, float(done[-1]) / (rows * width)


class Network:
    def __init__(self, parameters: Sequence[tuple[Array, Array, Array]], outputs: int = 1) -> None:
        """Build it from each layer's weights, gains and biases, in the order that they run."""
        self.depth, self.outputs = (len(parameters) - 2) // 4, outputs
        down, up = [(2, 2, True), (3, 1, True)], [(1, 1, False), (3, 1, True)]
        kinds = [(4, 2, True), *down * self.depth, *up * self.depth, (1, 1, False)]
        self.planes, self.context_planes = parameters[0][0].shape[-1], 0
        self.layers: list[Layer] = []
        for (weights, gains, biases), kind in zip(parameters, kinds, strict=True):
            side, stride, rectified = kind
            inputs = self.layers[-1].outputs if self.layers else self.planes
            if len(self.layers) == 2 * CONTEXT_LEVEL <= 2 * self.depth:
                self.context_planes = max(weights.shape[-1] - inputs, 0)
                inputs += self.context_planes
            if weights.shape[1:] != (side, side, inputs) or inputs % 4:
                raise ValueError("a layer's weights do not fit the layer before it")
            self.layers.append(Layer(weights, gains, biases, stride, rectified))
        widths = [layer.outputs for layer in self.layers]
        if widths[: 2 * self.depth : 2] != widths[2 * self.depth + 1 : -1 : 2][::-1]:
            raise ValueError("a layer's weights do not fit the level that it is added to")
        if widths[-1] < 4 * outputs:
            raise ValueError("the head's weights do not fit the number of outputs")
        # Most calls want only the first outputs.
        weights, gains, biases = (part[: WIDTHS[0]] for part in parameters[-1])
        self._first_steps = self._steps(Layer(weights, gains, biases, 1, False))
        self._all_steps = self._steps(self.layers[-1])

    def _steps(self, head: Layer) -> list[Step]:
        steps, skips = [Step(self.planes)], list[int]()
        for number, layer in enumerate([*self.layers[:-1], head]):
            channels, scale = steps[-1][:2]
            if number == 2 * CONTEXT_LEVEL and self.context_planes:
                steps.append(Step(channels + self.context_planes, scale, joins=True))
            if layer.side == 2:
                # A skip runs ahead of its sum by 3 rows, and by 2n + 5 at each level above.
                steps[-1] = steps[-1]._replace(kept=4 << (self.depth - len(skips)))
                skips.append(len(steps) - 1)
            steps.append(Step(layer.outputs, scale * layer.stride, layer=layer))
            if skips and not layer.rectified:
                steps.append(Step(layer.outputs, scale // 2, skip=skips.pop()))
        return steps

    def __call__(
        self,
        planes: Array | StrokeInput,
        workers: int | None,
        context: Array | None = None,
        wanted: int | None = None,
        active: Array | None = None,
    ) -> Array:
        """Return a plane of int8 logits for each of the first `wanted` outputs.

        Inputs run from 0 to 127. Given a grid of `active` cells, it computes only those, exactly as
        in a full run. The rest are -128.
        """
        if isinstance(planes, StrokeInput):
            shape = planes.page.shape
        else:
            shape = planes.shape[:2]
            planes = np.ascontiguousarray(planes, np.uint8).reshape(len(planes), -1)
        if self.context_planes:
            fitting = *(-(-size // CELL) for size in shape), self.context_planes
            if context is None or context.shape != fitting:
                raise ValueError("the context does not fit the network and the page")
            context = np.ascontiguousarray(context.swapaxes(1, 2)).reshape(len(context), -1)
        out = np.empty((min(wanted or self.outputs, self.outputs), *shape), np.int8)
        steps = self._first_steps if 4 * len(out) <= WIDTHS[0] else self._all_steps
        rows = (shape[0] + 1) // 2
        needed = None if active is None or active.all() else _needed_cells(steps, active)
        evenly = np.arange(rows + 1, dtype=np.intp), 1
        edges, share = _equal_shares(needed, rows) if needed else evenly
        row_work = 2 * _WORK_PER_PIXEL * shape[1]
        work, warm_up = share * rows * row_work, (4 << self.depth) * row_work
        kernels.network.run(steps, needed, planes, context, out, edges, work, warm_up, workers)
        return out
