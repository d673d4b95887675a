from ..._core.checks import Array
from ..._core.rules import Target

def to_gray(samples: Array, channels: int, out: Array, start: int, stop: int) -> None: ...
def interpolate(
    image: Array,
    grid: Array,
    row_places: Array,
    col_places: Array,
    target: Target,
    start: int,
    stop: int,
) -> None: ...
