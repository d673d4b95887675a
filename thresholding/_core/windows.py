"""Runs a formula of window sums, by choosing among the three engines in `_ext/windows`.

The fastest, `plane_windows`, makes the mask of one plane of uint8 or uint16. `integer_windows`
takes any other unsigned image whose sums are exact, and `float_windows` takes the rest.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from . import kernels
from .bands import run_bands
from .borders import CONSTANT, MIRROR, WRAP
from .checks import Array
from .layouts import has_short_rows, row_major
from .plans import Plan, Target, fill_unused, halo_of
from .source import Source

_LONG = 1 << 15  # pixels; a plane this large, with few rows, is divided by columns


class Formula:
    """A formula of `_ext/windows/formulas.pyx`, by its name and constants, so that it pickles."""

    def __init__(self, name: str, **constants: float) -> None:
        self.name, self.constants = name, constants
        self._compiled: object = None

    def compiled(self) -> object:
        if self._compiled is None:
            self._compiled = getattr(kernels.formulas, self.name)(**self.constants)
        return self._compiled

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Formula, self.name, **self.constants), ()


def _sums_are_exact(pixels: Array, window: tuple[int, ...], compiled: object) -> bool:
    if pixels.dtype.kind != "u":
        return False
    bits = 8 * pixels.itemsize * (2 if kernels.formulas.sums_squares(compiled) else 1)
    return math.prod(window) << bits < 2**53


def _warm_up(pixels: Array, window: tuple[int, ...]) -> int:
    """Return the cost of starting a band, in rows.

    In a volume it includes summing the first planes.
    """
    return window[-2] + (window[-3] // 4 * pixels.shape[-2] if len(window) > 2 else 0)


def run_window(
    formula: Formula,
    window: tuple[int, ...],
    mode: int,
    cval: float,
    pixels: Array,
    target: Target,
    workers: int | None,
    companion: Array | None = None,
) -> bool:
    """Write the formula's result to `target`. Return True if the unused pixels were filled too."""
    if len(window) < pixels.ndim:
        window = (1,) * (pixels.ndim - len(window)) + window
    compiled, size = formula.compiled(), pixels.size
    if kernels.plane_windows.threshold(pixels, window, mode, compiled, companion, target, workers):
        return True
    rows, rest = size // pixels.shape[-1], (compiled, companion, target.flat())
    # Few rows do not divide among threads, and only the float engine can share out the columns.
    # Its sums of integers are exact too, and so its means are the same.
    is_long = pixels.ndim == 2 and rows <= window[0] and size >= _LONG
    by_floats = is_long and formula.name == "mean" and target.out.dtype.kind == "f"
    if mode != CONSTANT and not by_floats and _sums_are_exact(pixels, window, compiled):
        kernel, work = kernels.integer_windows.threshold, 2 if target.out.itemsize == 1 else 6
        arguments = (pixels, window, mode, *rest)
        run_bands(kernel, arguments, rows, work * size, workers, _warm_up(pixels, window))
    else:
        kernel, work = kernels.float_windows.threshold, (12 + math.prod(window[:-2])) * size
        bands = (size // rows, window[1]) if is_long else (rows, _warm_up(pixels, window))
        whole = (pixels, window, mode, cval, *rest, is_long)
        run_bands(kernel, whole, bands[0], work, workers, bands[1])
    return False


def _run_last_axis_first(
    run: Callable[..., object],
    window: tuple[int, ...],
    mode: int,
    cval: float,
    pixels: Array,
    target: Target,
    workers: int | None,
) -> None:
    pixels = row_major(np.moveaxis(pixels, -1, 0), workers)
    used = None if target.used is None else np.moveaxis(target.used, -1, 0)
    out, origin = np.empty(pixels.shape, target.out.dtype), target.origin[-1:] + target.origin[:-1]
    turned = target._replace(out=out, used=used, origin=origin)
    run((window[-1], *window[:-1]), mode, cval, pixels, turned, workers)
    target.out[...] = np.moveaxis(turned.out, 0, -1)


def plan_by_long_rows(
    run: Callable[..., Any], source: Source, window: tuple[int, ...], mode: int, cval: float
) -> Plan:
    """Return a plan for `run`, which is given the axes in another order if the rows are short."""
    if has_short_rows(source.array.shape):
        run = partial(_run_last_axis_first, run)
    return Plan(partial(run, window, mode, cval), halo_of(window), mode == WRAP)


def window_plan(
    source: Source, formula: Formula, window: tuple[int, ...], mode: int = MIRROR, cval: float = 0.0
) -> Plan:
    return plan_by_long_rows(partial(run_window, formula), source, window, mode, cval)


def greatest_deviation(
    window: tuple[int, ...], source: Source, inner: tuple[slice, ...] | None
) -> float:
    """Return the largest standard deviation of a window that is centred on a used pixel.

    `inner` limits the centres to those slices.
    """
    formula, workers = Formula("deviation"), source.workers
    pixels = row_major(np.atleast_2d(source.pixels()), workers)
    used = None if source.mask is None else source.mask.reshape(pixels.shape)
    window = (1,) * (pixels.ndim - len(window)) + window
    if inner is None:
        compiled = formula.compiled()
        if used is None:
            found = kernels.plane_windows.greatest_deviation(
                pixels, window, MIRROR, compiled, workers
            )
            if found is not None:
                return found
        exact = _sums_are_exact(pixels, window, compiled)
        kernel = (kernels.integer_windows if exact else kernels.float_windows).greatest_deviation
        bands = (pixels.size // pixels.shape[-1], 2 * pixels.nbytes, workers)
        arguments = (pixels, window, MIRROR, compiled, used)
        return max(run_bands(kernel, arguments, *bands, _warm_up(pixels, window)))
    deviations = np.empty(pixels.shape)
    target = Target(deviations, used=used, origin=source.origin)
    run_window(formula, window, MIRROR, 0, pixels, target, workers)
    fill_unused(deviations, used, 0, workers)
    within = Source(deviations.reshape(source.array.shape)[inner], workers)
    return max(within.extremes()[1], 0.0)
