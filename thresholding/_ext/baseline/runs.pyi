from ..._core.checks import Array

def count(mask: Array, out: Array, start: int, stop: int) -> None: ...
def locate(
    mask: Array,
    votes: Array,
    row_firsts: Array,
    run_bounds: Array,
    run_votes: Array,
    start: int,
    stop: int,
) -> None: ...
def join(
    row_firsts: Array,
    run_bounds: Array,
    run_parents: Array,
    neighbours: Array,
    slack: int,
    start: int,
    stop: int,
) -> None: ...
def tally(run_parents: Array, run_votes: Array) -> None: ...
def paint(
    row_firsts: Array,
    run_bounds: Array,
    run_votes: Array,
    kept: bool,
    out: Array,
    start: int,
    stop: int,
) -> None: ...
