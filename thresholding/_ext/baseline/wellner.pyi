from ..._core.checks import Array
from ..._core.rules import Target

def row_totals(
    image: Array, decay: float, fill: float, out: Array, start: int, stop: int
) -> None: ...
def carry_over(totals: Array, decay: float, width: int, g: float) -> None: ...
def exponential(
    image: Array,
    beginnings: Array,
    decay: float,
    fill: float,
    scale: float,
    target: Target,
    start: int,
    stop: int,
) -> None: ...
def box(
    image: Array, length: int, fill: float, percent: float, target: Target, start: int, stop: int
) -> None: ...
def can_estimate() -> bool: ...
def decide_bytes(
    image: Array,
    g: float,
    decay: float,
    fill: float,
    scale: float,
    target: Target,
    start: int,
    stop: int,
) -> None: ...
