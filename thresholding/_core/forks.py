"""Makes `os.fork` wait until no other thread holds a lock that the child would wait on for ever."""

import os
import time
from _thread import RLock, get_ident

_LONGEST_WAIT = 20  # seconds; a thread that is waited for might itself be waiting for the forker

_inside: list[int] = []  # a thread's identity, for each section that it is in
_entrance = RLock()  # held during a fork


class _BetweenForks:
    """Any number of threads may be within it at once."""

    def __enter__(self) -> None:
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
    _entrance.acquire()
    deadline = time.monotonic() + _LONGEST_WAIT
    while set(_inside) - {get_ident()} and time.monotonic() < deadline:
        time.sleep(0.001)


def _start_afresh() -> None:
    global _entrance
    _entrance, _inside[:] = RLock(), [own for own in _inside if own == get_ident()]


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_wait_for_others,
        after_in_parent=lambda: _entrance.release(),
        after_in_child=_start_afresh,
    )
