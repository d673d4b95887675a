"""Chooses a CPU level and loads the kernels built for it."""

import os
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

LEVELS = ("baseline", "avx2", "avx512")

try:
    from .._ext.baseline import cpu
except ImportError as error:
    raise ImportError(
        "thresholding's compiled kernels are missing: this looks like an unbuilt checkout. "
        "Build it with `pip install -e .`, or run `pip install .` and leave the checkout's folder."
    ) from error


def supported_levels() -> tuple[str, ...]:
    return LEVELS[: cpu.highest_level() + 1]


def _chosen_level() -> str:
    cap = os.environ.get("THRESHOLDING_CPU", "").strip().lower() or LEVELS[-1]
    if cap not in LEVELS:
        raise ValueError(f"THRESHOLDING_CPU must be one of {', '.join(LEVELS)}; got {cap!r}")
    return supported_levels()[: LEVELS.index(cap) + 1][-1]


LEVEL = _chosen_level()

if TYPE_CHECKING:
    from .._ext.baseline import (
        blocks,
        counting,
        documents,
        extremes,
        floating,
        gaussian,
        iwakata,
        median,
        paper,
        pointwise,
        ranks,
        runs,
        search,
        strokes,
        summing,
        wellner,
        window,
    )

__all__ = [
    "blocks",
    "counting",
    "documents",
    "extremes",
    "floating",
    "gaussian",
    "iwakata",
    "median",
    "paper",
    "pointwise",
    "ranks",
    "runs",
    "search",
    "strokes",
    "summing",
    "wellner",
    "window",
]


def __getattr__(name: str) -> ModuleType:
    """Kernels load on first use, which keeps the import quick."""
    if name not in __all__:
        raise AttributeError(name)
    try:
        module = import_module(f".._ext.{LEVEL}.{name}", __package__)
    except ModuleNotFoundError:  # it gains little from wider vectors, and so is built once
        module = import_module(f".._ext.baseline.{name}", __package__)
    globals()[name] = module
    return module
