"""Imports on first use, which keep the package's own import quick. Every one goes through `load`.

Such an import may come while another thread forks, or from a `__del__` as the interpreter ends.
"""

import atexit
import builtins
import io
import sys
from importlib import import_module
from typing import Any

from .forks import between_forks

# These cannot be loaded twice. Any other module may hold the program's own objects, which would
# then end later than usual; it is imported anew if it is needed.
_KEPT = {
    *(__name__.partition(".")[0], "numpy", "PIL", "pikepdf", "pypdfium2", "simplejpeg"),
    *("imagecodecs", "pillow_heif"),
    *("importlib", "_frozen_importlib", "_frozen_importlib_external", *sys.builtin_module_names),
}
_machinery: dict[str, Any] = {}
_modules: dict[str, Any] = {}


@atexit.register
def _remember_imports() -> None:
    _machinery.update({name: getattr(sys, name) for name in ("meta_path", "path", "path_hooks")})
    _modules.update(item for item in sys.modules.copy().items() if item[0].split(".")[0] in _KEPT)


def restore_imports() -> None:
    """An interpreter takes its import system apart before it ends the program's global objects."""
    if sys.meta_path is None:
        vars(sys).update(_machinery, path_importer_cache={})
        sys.modules.update(_modules)
        vars(builtins).setdefault("open", io.open)  # which goes at the same time


def load(name: str, package: str | None = None) -> Any:
    restore_imports()
    with between_forks:
        return import_module(name, package)
