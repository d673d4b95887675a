"""The measures of the DIBCO contests. Each takes `(result, truth)`: masks where False is ink.

Arrays of 0 and one other value, such as 255, count as masks too.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ._core.checks import Array, real_array
from ._core.named_axes import aligned
from ._core.types import ImageLike

__all__ = ["drd", "f_measure", "mcc", "nrm", "precision", "psnr", "recall", "score"]


class _Counts(NamedTuple):
    found: int  # ink in both
    invented: int
    missed: int
    paper: int  # paper in both


def _paper(mask: Any, name: str) -> Array:
    array = real_array(mask, name)
    paper = array != 0
    if array.dtype != bool and (paper & (array != array.max())).any():
        raise ValueError(f"{name} has grey levels; pass a mask in which False or 0 is ink")
    return paper


def _masks(result: Any, truth: Any) -> tuple[Array, Array]:
    result, truth = _paper(result, "result"), _paper(aligned(truth, result, "truth"), "truth")
    if result.shape != truth.shape:
        raise ValueError(f"the result has shape {result.shape}, but the truth has {truth.shape}")
    return result, truth


def _count(result: Any, truth: Any) -> _Counts:
    result, truth = _masks(result, truth)
    paper = int(np.count_nonzero(result & truth))
    invented, missed = (int(np.count_nonzero(mask)) - paper for mask in (truth, result))
    return _Counts(truth.size - paper - invented - missed, invented, missed, paper)


def _percent(part: int, whole: int, counts: _Counts) -> float:
    """With nothing to divide by, a perfect result scores 100 and any other 0."""
    return 100 * part / whole if whole else 100.0 * (not counts.invented and not counts.missed)


def precision(result: ImageLike, truth: ImageLike) -> float:
    """The percentage of the result's ink that is ink in the truth."""
    n = _count(result, truth)
    return _percent(n.found, n.found + n.invented, n)


def recall(result: ImageLike, truth: ImageLike) -> float:
    """The percentage of the truth's ink that the result found."""
    n = _count(result, truth)
    return _percent(n.found, n.found + n.missed, n)


def f_measure(result: ImageLike, truth: ImageLike) -> float:
    """The harmonic mean of precision and recall, from 0 to 100.

    >>> f_measure([False, False, True, True], [False, True, False, True])
    50.0
    """
    n = _count(result, truth)
    return _percent(2 * n.found, 2 * n.found + n.invented + n.missed, n)


def psnr(result: ImageLike, truth: ImageLike) -> float:
    """``10 * log10(pixels / wrong pixels)``, in decibels; infinite for a perfect result."""
    n = _count(result, truth)
    return 10 * math.log10(sum(n) / (n.invented + n.missed)) if n.invented + n.missed else math.inf


def nrm(result: ImageLike, truth: ImageLike) -> float:
    """The negative rate metric: the mean of the error rates on ink and on paper. 0 is best."""
    n = _count(result, truth)
    return (n.missed / max(n.missed + n.found, 1) + n.invented / max(n.invented + n.paper, 1)) / 2


def mcc(result: ImageLike, truth: ImageLike) -> float:
    """Matthews's correlation coefficient, from -1 to 1. Of a blank mask: 1 if perfect, else 0."""
    found, invented, missed, paper = _count(result, truth)
    scale = (found + invented) * (found + missed) * (paper + invented) * (paper + missed)
    if not scale:
        return float(not invented and not missed)
    return (found * paper - invented * missed) / math.sqrt(scale)


def drd(result: ImageLike, truth: ImageLike) -> float:
    """Distance-reciprocal distortion, for 2-D masks. 0 is best.

    Each wrong pixel costs the share of the truth's 5x5 neighbourhood that differs from it,
    weighted by 1 / distance. The sum is divided by the number of whole 8x8 blocks of the truth
    that hold both ink and paper, and is infinite if there are errors but no such block.

    Lu, Kot and Shi, "Distance-Reciprocal Distortion Measure for Binary Document Images", 2004.
    """
    result, truth = _masks(result, truth)
    if truth.ndim != 2:
        raise ValueError(f"DRD needs 2-D masks; got shape {truth.shape}")
    rows, columns = np.nonzero(result != truth)
    wrong_value = result[rows, columns]
    framed = np.pad(truth.astype(np.int8), 2, constant_values=-1)
    weights = {
        (y, x): 1 / math.hypot(y - 2, x - 2) for y, x in np.ndindex(5, 5) if (y, x) != (2, 2)
    }
    distortion = sum(
        weight * int(np.count_nonzero(framed[rows + y, columns + x] == ~wrong_value))
        for (y, x), weight in weights.items()
    ) / sum(weights.values())
    down, across = truth.shape[0] // 8, truth.shape[1] // 8
    paper = truth[: 8 * down, : 8 * across].reshape(down, 8, across, 8).sum(axis=(1, 3))
    mixed = int(np.count_nonzero(paper % 64))
    return distortion / mixed if mixed else math.inf if rows.size else 0.0


def score(result: ImageLike, truth: ImageLike) -> dict[str, float]:
    """Every measure, by the name of its function."""
    result, truth = _masks(result, truth)
    measures = (f_measure, precision, recall, psnr, nrm, mcc, drd)
    return {measure.__name__: measure(result, truth) for measure in measures}
