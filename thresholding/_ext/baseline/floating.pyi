from ..._core.checks import Array
from ..._core.rules import Target

def threshold(
    image: Array,
    window: tuple[int, ...],
    mode: int,
    outside: float,
    code: int,
    constants: tuple[float, ...],
    companion: Array | None,
    target: Target,
    start: int,
    stop: int,
) -> None: ...
