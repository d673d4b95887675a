"""The types of the public signatures."""

from collections.abc import Sequence
from typing import Any, Literal, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray


class _PillowImage(Protocol):
    @property
    def __array_interface__(self) -> Any: ...


ImageLike: TypeAlias = ArrayLike | _PillowImage
HistogramLike: TypeAlias = ArrayLike | tuple[ArrayLike, ArrayLike]
WindowSize: TypeAlias = int | Sequence[int]
DataRange: TypeAlias = float | tuple[float, float] | Literal["auto"] | None

Mask: TypeAlias = NDArray[np.bool_]
Level: TypeAlias = np.integer[Any] | np.floating[Any]
Real: TypeAlias = float | Level
Levels: TypeAlias = NDArray[Level]
Surface: TypeAlias = NDArray[np.floating[Any]]

# The keys of the table of methods, which a test keeps alike.
MethodName: TypeAlias = Literal[
    "auto", "su", "isauvola", "gatos", "sauvola", "niblack", "wolf", "nick", "phansalkar",
    "bradley", "singh", "savakis", "bernsen", "local_otsu", "local", "wellner", "wall", "iwakata",
    "otsu", "kittler", "zhang_dou", "isodata", "li", "mean", "minimum", "intermodes", "triangle",
    "percentile", "moments", "yen", "max_entropy", "renyi", "shanbhag", "huang",
    "robust_background",
]  # fmt: skip
