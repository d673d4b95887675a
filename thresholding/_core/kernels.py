"""Chooses a CPU level and loads the kernels built for it."""

import os
from contextlib import suppress
from importlib.util import find_spec
from types import ModuleType

from .cpus import available_cpus, configured_workers
from .loading import load

LEVELS = ("baseline", "dotprod", "avx2", "avx512")  # the second is ARM's, and the last two x86's

try:
    cpu = load(".._ext.baseline.cpu", __package__)
    pool = load(".._ext.baseline.pool", __package__)
except ImportError as error:
    raise ImportError(
        "thresholding's compiled kernels are missing: this looks like an unbuilt checkout. "
        "Build it with `pip install -e .`, or run `pip install .` and leave the checkout's folder. "
        "Python cannot load them from a zip, so a frozen program must keep them as files."
    ) from error

pool.take_defaults_from(configured_workers, available_cpus)


def _is_usable(level: str) -> bool:
    """A build in place leaves out other CPUs' levels. Every level has the network."""
    if LEVELS.index(level) > cpu.highest_level():
        return False
    return level == "baseline" or bool(find_spec(f".._ext.{level}.network", __package__))


def supported_levels() -> tuple[str, ...]:
    return tuple(filter(_is_usable, LEVELS))


def _chosen_level() -> str:
    cap = os.environ.get("THRESHOLDING_CPU", "").strip().lower() or LEVELS[-1]
    if cap not in LEVELS:
        raise ValueError(f"THRESHOLDING_CPU must be one of {', '.join(LEVELS)}; got {cap!r}")
    return next(filter(_is_usable, LEVELS[LEVELS.index(cap) :: -1]))


LEVEL = _chosen_level()


def __getattr__(name: str) -> ModuleType:
    """The kernel of `_ext/*/NAME.pyx`. Each loads on first use, which keeps the import quick."""
    for level in (LEVEL, "baseline"):  # some are built for the baseline alone
        with suppress(ModuleNotFoundError):
            globals()[name] = module = load(f".._ext.{level}.{name}", __package__)
            return module
    raise AttributeError(f"there is no kernel named {name!r}")
