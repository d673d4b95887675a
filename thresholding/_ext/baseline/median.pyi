from ..._core.checks import Array
from ..._core.rules import Target

def threshold(
    padded: Array, height: int, width: int, pixels: Array, target: Target, start: int, stop: int
) -> None: ...
