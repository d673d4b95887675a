"""One file for each method, under the method's name.

A pickle, such as a saved scikit-learn pipeline, names a function by its file. So the files that
held public functions in an earlier release still answer for them.
"""

import sys
from collections.abc import Callable

_package = sys.modules[__name__.rpartition(".")[0]]
for _gone in ("entropy", "means", "shape", "window_means", "window_ranks"):
    sys.modules[f"{__name__}.{_gone}"] = _package


def formerly_here(*names: str) -> Callable[[str], object]:
    """A module's `__getattr__`, for the public functions that have moved out of it."""

    def find(name: str) -> object:
        if name not in names:
            raise AttributeError(name)
        return getattr(_package, name)

    return find
