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
    true_positives: int  # ink in both
    false_positives: int
    false_negatives: int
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
    false_positives, false_negatives = (
        int(np.count_nonzero(mask)) - paper for mask in (truth, result)
    )
    return _Counts(
        truth.size - paper - false_positives - false_negatives,
        false_positives,
        false_negatives,
        paper,
    )


def _percent(part: int, whole: int, counts: _Counts) -> float:
    """Return the percentage.

    With nothing to divide by, a perfect result gets 100, and any other 0.
    """
    return (
        100 * part / whole
        if whole
        else 100.0 * (not counts.false_positives and not counts.false_negatives)
    )


def precision(result: ImageLike, truth: ImageLike) -> float:
    """Return the percentage of the result's ink that is ink in the truth."""
    n = _count(result, truth)
    return _percent(n.true_positives, n.true_positives + n.false_positives, n)


def recall(result: ImageLike, truth: ImageLike) -> float:
    """Return the percentage of the truth's ink that the result found."""
    n = _count(result, truth)
    return _percent(n.true_positives, n.true_positives + n.false_negatives, n)


def f_measure(result: ImageLike, truth: ImageLike) -> float:
    """Return the harmonic mean of precision and recall, from 0 to 100.

    Examples
    --------
    >>> f_measure([False, False, True, True], [False, True, False, True])
    50.0
    """
    n = _count(result, truth)
    return _percent(
        2 * n.true_positives, 2 * n.true_positives + n.false_positives + n.false_negatives, n
    )


def psnr(result: ImageLike, truth: ImageLike) -> float:
    """Return ``10 * log10(pixels / wrong pixels)``, in decibels.

    A perfect result gives infinity.
    """
    n = _count(result, truth)
    return (
        10 * math.log10(sum(n) / (n.false_positives + n.false_negatives))
        if n.false_positives + n.false_negatives
        else math.inf
    )


def nrm(result: ImageLike, truth: ImageLike) -> float:
    """Return the negative rate metric: the mean of the error rates on ink and paper. 0 is best."""
    n = _count(result, truth)
    return (
        n.false_negatives / max(n.false_negatives + n.true_positives, 1)
        + n.false_positives / max(n.false_positives + n.paper, 1)
    ) / 2


def mcc(result: ImageLike, truth: ImageLike) -> float:
    """Return Matthews's correlation coefficient, from -1 to 1.

    If either mask has only one class, it is 1 for a perfect result, and otherwise 0.
    """
    true_positives, false_positives, false_negatives, paper = _count(result, truth)
    scale = (
        (true_positives + false_positives)
        * (true_positives + false_negatives)
        * (paper + false_positives)
        * (paper + false_negatives)
    )
    if not scale:
        return float(not false_positives and not false_negatives)
    return (true_positives * paper - false_positives * false_negatives) / math.sqrt(scale)


def drd(result: ImageLike, truth: ImageLike) -> float:
    """Return the distance-reciprocal distortion of 2-D masks. 0 is best.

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
    """Return every measure, by the name of its function."""
    result, truth = _masks(result, truth)
    measures = (f_measure, precision, recall, psnr, nrm, mcc, drd)
    return {measure.__name__: measure(result, truth) for measure in measures}
