"""Implements `patch` and `unpatch`, which replace scikit-image's and OpenCV's functions by ours."""

import functools
from collections.abc import Callable, Iterable
from importlib import import_module
from types import ModuleType
from typing import Any, Self

from .._core.checks import one_of
from .agreement import Refused
from .table import ROWS

_originals: dict[tuple[str, str], Any] = {}  # by module and name, for as long as they are replaced


class Replacement:
    """Calls our function where it agrees with the original, and the original everywhere else."""

    __wrapped__: Callable[..., Any]

    def __init__(self, key: str, original: Callable[..., Any]) -> None:
        functools.update_wrapper(self, original)
        self._key, self._attempt = key, ROWS[key].attempt_for(original)

    def __call__(self, /, *arguments: Any, **keywords: Any) -> Any:
        try:
            return self._attempt(*arguments, **keywords)
        except (Refused, TypeError, ValueError, RuntimeError, ArithmeticError):
            pass  # the original is called outside this block, so that its error has no context
        try:
            return self.__wrapped__(*arguments, **keywords)
        except BaseException as error:
            error.__traceback__ = error.__traceback__ and error.__traceback__.tb_next
            raise  # with the traceback that it would have had unpatched

    def __reduce__(self) -> tuple[Any, ...]:
        return replacement, (self._key,)

    def __repr__(self) -> str:
        return f"<thresholding's replacement for {self._key}>"


_cached = functools.cache(Replacement)


def replacement(key: str) -> Replacement:
    """Return the function for that row of the table, whether or not this process is patched."""
    module, _, name = key.rpartition(".")
    found = getattr(import_module(module), name)
    return found if isinstance(found, Replacement) else _cached(key, found)


def _installed(module: str) -> ModuleType | None:
    try:
        return import_module(module)
    except ImportError:
        return None


def _restore(places: Iterable[tuple[str, str]]) -> None:
    for module, name in places:
        if (original := _originals.pop((module, name), None)) is not None:
            setattr(import_module(module), name, original)


class Patched(list[str]):
    """The full names of what was replaced. A `with` block restores those at its end."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        _restore(name.rpartition(".")[::2] for name in self)


def keys_of(names: str | Iterable[str] | None) -> list[str]:
    """Return the rows of the table that those full or short names stand for."""
    if names is None:
        return [key for key, row in ROWS.items() if row.by_default]
    known = {
        key.removeprefix("skimage.filters.").removeprefix("thresholding."): key for key in ROWS
    }
    listed = [names] if isinstance(names, str) else names
    return [name if name in ROWS else known[one_of(name, "function", known)] for name in listed]


def patch(names: str | Iterable[str] | None = None) -> Patched:
    """Replace the threshold functions of scikit-image and OpenCV, where those are installed.

    A call that ours would refuse, or answer differently, still goes to the original. Patch before
    the imports of other libraries, since `from ... import` keeps the function that it finds.

    Parameters
    ----------
    names : str or iterable of str, optional
        The functions to replace, such as "threshold_otsu", "rank.otsu" or "cv2.threshold". By
        default, all but "threshold_multiotsu" and "cv2.ximgproc.niBlackThreshold", whose results
        can differ from the originals'.

    Returns
    -------
    list of str
        The full names of what this call replaced. It is also a context manager, which undoes that.
    """
    replaced = Patched()
    for key in keys_of(names):
        home, _, name = key.rpartition(".")
        if not hasattr(_installed(home), name):
            continue
        ours = replacement(key)
        for module in home, *ROWS[key].also_in:
            if (module, name) not in _originals:
                _originals[module, name] = ours.__wrapped__
                setattr(import_module(module), name, ours)
                replaced.append(f"{module}.{name}")
    return replaced


def unpatch() -> None:
    """Restore every function that `patch` replaced."""
    _restore([*_originals])
