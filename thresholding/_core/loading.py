"""Imports on first use, which keep the package's own import quick. Every one goes through `load`.

Such an import may come while another thread forks, or from a `__del__` as the interpreter ends.
"""

import atexit
import sys
from _weakref import ref
from importlib import import_module
from types import ModuleType
from typing import Any

from .forks import between_forks

# These have compiled parts that cannot be loaded twice, and hold no object of the program's.
_KEPT = (__package__ or "").partition(".")[0], "numpy", "PIL"

_machinery: dict[str, Any] = {}
_modules: dict[str, Any] = {}  # weakly, so that the program's objects end in their usual order
_kept: list[ModuleType] = []


@atexit.register
def _remember_imports() -> None:
    _machinery.update({name: getattr(sys, name) for name in ("meta_path", "path", "path_hooks")})
    for name, module in list(sys.modules.items()):
        if issubclass(type(module), ModuleType):
            _modules[name] = ref(module)
            if name.partition(".")[0] in _KEPT:
                _kept.append(module)


def restore_imports() -> None:
    """An interpreter takes its import system apart before it ends the program's global objects."""
    if sys.meta_path is None:
        vars(sys).update(_machinery, path_importer_cache={})
        alive = {name: module() for name, module in _modules.items()}
        sys.modules.update({name: module for name, module in alive.items() if module is not None})


def load(name: str, package: str | None = None) -> Any:
    restore_imports()
    with between_forks:
        return import_module(name, package)
