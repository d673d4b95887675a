"""Chooses the best instruction set that the CPU supports, and imports the kernels built for it.

The kernel `_ext/*/NAME.pyx` becomes `kernels.NAME`. An instruction set is called a CPU level.
"""

import os
from importlib import import_module
from importlib.util import find_spec
from pkgutil import iter_modules
from types import ModuleType
from typing import TYPE_CHECKING

from .cpus import available_cpus, configured_workers

LEVELS = ("baseline", "dotprod", "avx2", "avx512")  # the second is ARM's, and the last two x86's

try:
    cpu = import_module(".._ext.baseline.cpu", __package__)
    pool = import_module(".._ext.baseline.pool", __package__)
except ImportError as error:
    raise ImportError(
        "thresholding's compiled kernels are missing: this looks like an unbuilt checkout. "
        "Build it with `pip install -e .`, or run `pip install .` and leave the checkout's folder. "
        "Python cannot load them from a zip, so a frozen program must keep them as files."
    ) from error

pool.take_defaults_from(configured_workers, available_cpus)


def _is_usable(level: str) -> bool:
    """Return whether the CPU supports the level, and it was built. Every level has the network."""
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


def _import_kernels() -> dict[str, ModuleType]:
    """Import every kernel at the chosen level, or at the baseline if it is built only for that."""
    packages = dict[str, str]()
    for level in ("baseline", LEVEL):
        package = import_module(f".._ext.{level}", __package__)
        packages |= {module.name: package.__name__ for module in iter_modules(package.__path__)}
    return {name: import_module(f"{package}.{name}") for name, package in packages.items()}


globals().update(_import_kernels())

if TYPE_CHECKING:

    def __getattr__(name: str) -> ModuleType: ...
