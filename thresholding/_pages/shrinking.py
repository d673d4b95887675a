"""Chooses how far to shrink a page before it is searched."""


def shrinking_factor(ratio: float) -> int:
    """Return the nearest factor that `cells.shrunk` takes."""
    return min(max(round(ratio), 1), 16)
