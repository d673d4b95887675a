from ..._core.checks import Array
from ..._core.rules import Target

def threshold(
    image: Array,
    window: tuple[int, ...],
    mode: int,
    code: int,
    constants: tuple[float, ...],
    companion: Array | None,
    target: Target,
    start: int,
    stop: int,
) -> None: ...
def greatest_deviation(
    image: Array, window: tuple[int, ...], mode: int, code: int, start: int, stop: int
) -> float: ...
def use_wide_sweep(wanted: bool) -> bool: ...
