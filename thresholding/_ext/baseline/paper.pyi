from ..._core.checks import Array

def slope_peaks(
    page: Array, first: int, step: int, out: Array, start: int, stop: int
) -> tuple[int, int]: ...
def blur(image: Array, taps: Array, out: Array, start: int, stop: int) -> None: ...
def flatten(
    raw: Array,
    taps: Array,
    smooth: Array,
    paper: Array,
    gains: Array,
    out: Array,
    start: int,
    stop: int,
) -> None: ...
