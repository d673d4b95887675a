from ..._core.checks import Array

def ridges(image: Array, out: Array, start: int, stop: int) -> None: ...
def cell_sums(
    image: Array, values: Array, cell: int, out: Array, start: int, stop: int
) -> None: ...
def exceed(image: Array, limits: Array, cell: int, out: Array, start: int, stop: int) -> None: ...
def decide(
    fine: Array,
    smooth: Array,
    edges: Array,
    sides: tuple[int, ...],
    least: tuple[int, ...],
    spread: float,
    lift: float,
    out: Array,
    start: int,
    stop: int,
) -> None: ...
def vote(
    ink: Array,
    edges: Array,
    paper: Array,
    dim: int,
    dim_gain: int,
    gain: int,
    loss: int,
    frame: int,
    out: Array,
    start: int,
    stop: int,
) -> None: ...
