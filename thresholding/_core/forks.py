"""Makes `os.fork` wait until no other thread holds a lock that the child would wait on for ever."""

import os
import sys
import time
from _thread import RLock, get_ident
from collections.abc import Callable
from functools import cache
from importlib import import_module

_LONGEST_WAIT = 20  # seconds; a thread that is waited for might itself be waiting for the forker

_inside: list[int] = []  # a thread's identity, for each section that it is in
_entrance, _forking = RLock(), set[int]()  # held during a fork, and by which thread


class _BetweenForks:
    """Any number of threads may be within it at once."""

    def __enter__(self) -> None:
        if hasattr(sys.modules.get("logging"), "shutdown"):  # it has been imported, to its end
            precede_logging()
        if (own := get_ident()) in _inside:
            _inside.append(own)
        else:
            with _entrance:
                _inside.append(own)

    def __exit__(self, *_: object) -> None:
        _inside.remove(get_ident())


between_forks = _BetweenForks()


class ForkSafeLock:
    """A re-entrant lock that is always free in a child."""

    def __init__(self) -> None:
        self._lock = RLock()

    def __enter__(self) -> None:
        between_forks.__enter__()
        try:
            self._lock.acquire()
        except BaseException:
            between_forks.__exit__()
            raise

    def __exit__(self, *_: object) -> None:
        self._lock.release()
        between_forks.__exit__()


def _wait_for_others() -> None:
    if (own := get_ident()) in _forking:
        return
    _entrance.acquire()
    _forking.add(own)
    deadline = time.monotonic() + _LONGEST_WAIT
    while set(_inside) - {own} and time.monotonic() < deadline:
        time.sleep(0.001)
    if "numpy" in sys.modules and not sys.is_finalizing():
        import_module("numpy.ma")  # which many of NumPy's functions import on their first call


def _go_on() -> None:
    if get_ident() in _forking:
        _forking.clear()
        _entrance.release()


def _start_afresh() -> None:
    global _entrance
    _entrance, _inside[:] = RLock(), [own for own in _inside if own == get_ident()]
    _forking.clear()


def _register(**hooks: Callable[[], None]) -> None:
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(**hooks)


@cache
def precede_logging() -> None:
    """`logging` takes its lock for a fork, and then a thread that is waited for could not log.

    So the wait must come before that, and the hook that was registered last runs first.
    """
    import_module("logging")
    _register(before=_wait_for_others)


_register(before=_wait_for_others, after_in_parent=_go_on, after_in_child=_start_afresh)
