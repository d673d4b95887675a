from ..._core.checks import Array

def contrast(least: Array, most: Array, start: int, stop: int) -> None: ...
def wiener(image: Array, noise: float, out: Array | None, start: int, stop: int) -> int: ...
def gatos_sums(
    image: Array, surface: Array, paper: Array, start: int, stop: int
) -> tuple[int, int, int]: ...
def gatos_decide(
    image: Array,
    surface: Array,
    paper: Array,
    margins: Array,
    invert: bool,
    out: Array,
    start: int,
    stop: int,
) -> None: ...
