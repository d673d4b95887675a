from ..._core.checks import Array

def pack(mask: Array, words: Array, out: Array, start: int, stop: int) -> None: ...
def poll(
    words: Array,
    row_firsts: Array,
    votes: Array,
    run_parents: Array,
    run_votes: Array,
    start: int,
    stop: int,
) -> None: ...
def join(
    words: Array,
    row_firsts: Array,
    run_parents: Array,
    neighbours: Array,
    diagonal: bool,
    start: int,
    stop: int,
) -> None: ...
def tally(run_parents: Array, run_votes: Array) -> None: ...
def paint(
    words: Array, row_firsts: Array, run_votes: Array, kept: bool, out: Array, start: int, stop: int
) -> None: ...
