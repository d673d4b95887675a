from ..._core.checks import Array
from ..._core.rules import Target

def extreme(
    image: Array, radii: tuple[int, ...], greatest: bool, out: Array, start: int, stop: int
) -> None: ...
def bernsen(
    image: Array,
    radii: tuple[int, ...],
    contrast: float,
    fallback: float,
    target: Target,
    start: int,
    stop: int,
) -> None: ...
