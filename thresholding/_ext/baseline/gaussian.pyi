from ..._core.checks import Array
from ..._core.rules import Target

def blur(
    stack: Array,
    down: Array,
    along: Array,
    mode: int,
    outside: float,
    compared_rows: Array,
    target: Target,
    start: int,
    stop: int,
) -> None: ...
