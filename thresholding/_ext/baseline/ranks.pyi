from ..._core.checks import Array
from ..._core.rules import Target

def threshold(
    padded: Array,
    section: Array,
    corners: Array,
    width: int,
    otsu_limits: Array | None,
    compared_rows: Array,
    target: Target,
    start: int,
    stop: int,
) -> None: ...
