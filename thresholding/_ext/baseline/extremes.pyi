from ..._core.checks import Array
from ..._core.rules import Target

def extreme(
    image: Array, radius_y: int, radius_x: int, greatest: bool, out: Array, start: int, stop: int
) -> None: ...
def bernsen(
    image: Array,
    least: Array,
    most: Array,
    contrast: float,
    fallback: float,
    target: Target,
    start: int,
    stop: int,
) -> None: ...
