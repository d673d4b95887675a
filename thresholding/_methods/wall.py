"""Wall's thresholds: one for each block, interpolated between the blocks' centres."""

import math
from functools import partial
from typing import Literal, get_args

import numpy as np

from .._core import kernels
from .._core.bands import run_bands
from .._core.checks import Array, finite, one_of, per_axis, whole_number
from .._core.histograms import NoPixelsError, histogram_of
from .._core.limits import MAX_BLOCKS, at_most
from .._core.plans import Plan, Target, surface
from .._core.ranges import checked_range
from .._core.source import Source
from .._core.types import DataRange, ImageLike, Surface, WindowSize
from .options import shared_options
from .otsu import otsu_level

BlockRule = Literal["otsu", "peak"]
RULES = get_args(BlockRule)


def _positions(edges: Array, first: int, size: int) -> Array:
    """Return each pixel's position among the blocks' centres. `np.interp` differs on ARM."""
    centres = (edges[:-1] + edges[1:] - 1) / 2
    at = np.arange(first, first + size).clip(centres[0], centres[-1])
    block = centres.searchsorted(at, "right") - 1
    return block + (at - centres[block]) / np.diff(centres, append=np.inf)[block]


def _run(
    grid: Array, edges: list[Array], pixels: Array, target: Target, workers: int | None
) -> None:
    origin = target.origin or (0, 0)
    places = [_positions(*axis) for axis in zip(edges, origin, pixels.shape, strict=True)]
    arguments = (pixels, grid, *places, target)
    run_bands(kernels.wall.interpolate, arguments, len(pixels), 2 * pixels.size, workers)


def _block_level(peak_fraction: float | None, block: Source) -> float:
    try:
        found = histogram_of(block)
    except NoPixelsError:
        return math.nan
    if peak_fraction is None:
        return float(otsu_level(found))
    return peak_fraction * float(found.levels[found.counts.argmax()])


def plan_wall(
    source: Source, blocks: WindowSize, rule: str, fraction: float, data_range: DataRange
) -> Plan:
    by_peak, fraction = one_of(rule, "rule", RULES) == "peak", finite(fraction, "fraction")
    edges = []
    for size, wanted in zip(source.plane_shape("wall"), per_axis(blocks, 2, "blocks"), strict=True):
        count = min(whole_number(wanted, "blocks"), size)
        edges.append(np.arange(count + 1, dtype=np.int64) * size // count)
    at_most((len(edges[0]) - 1) * (len(edges[1]) - 1), MAX_BLOCKS, "the number of blocks")
    grid = source.blockwise(partial(_block_level, fraction if by_peak else None), edges)
    if by_peak:  # the fraction is of the peak's height above black
        grid = grid + (1 - fraction) * source.black(data_range)
    else:
        checked_range(data_range)
    missing = np.isnan(grid)
    if missing.any() and not missing.all():
        grid[missing] = grid[~missing].mean()
    return Plan(partial(_run, grid, edges), halo=(0, 0))


@shared_options
def threshold_wall(
    image: ImageLike,
    blocks: WindowSize = (3, 3),
    rule: BlockRule = "otsu",
    fraction: float = 0.8,
    *,
    data_range: DataRange = None,
    mask: ImageLike | None = None,
    stack: bool = False,
    workers: int | None = None,
) -> Surface:
    """Return a threshold for each block, interpolated bilinearly between the blocks' centres.

    Outside the centres it is held constant. Block i of n starts at ``i * size // n``. A block
    with no finite pixel takes the mean of the others' thresholds.

    Parameters
    ----------
    image : array_like
        A 2-D grey image of any real type.
    blocks : int or (int, int)
        Blocks down and across; at most one for each pixel is used.
    rule : {"otsu", "peak"}
        Otsu's threshold of the block, or `fraction` of its commonest level.
    fraction : float
        The share of the commonest level that the "peak" rule takes.
    data_range : (float, float), optional
        The levels of black and white, of which only black counts here. By default it is zero, or
        the least level of negative data.
    mask : array_like of bool, optional
        True where a pixel is used. The others count for nothing, and their thresholds are NaN.
    stack : bool
        Take each plane of the last two axes alone. The result broadcasts against the image.
    workers : int, optional
        Threads. By default, the CPUs that the process may use.

    Returns
    -------
    ndarray
        A threshold for each pixel: float32 for float16 and float32 images, else float64.

    References
    ----------
    Zhang, Ye and Hu, "An Improved Algorithm Based on Wellner's Threshold Segmentation Method",
    section 2.1.

    Examples
    --------
    >>> threshold_wall([[10, 10, 20, 20]], (1, 2), "peak", 1.0).tolist()
    [[10.0, 12.5, 17.5, 20.0]]
    """
    return surface(
        plan_wall,
        image,
        workers,
        mask,
        blocks=blocks,
        rule=rule,
        fraction=fraction,
        data_range=data_range,
    )
