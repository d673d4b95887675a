"""The size and shape of each connected mark of a mask."""

import numpy as np

from .._core.checks import Array
from .._core.components import Components
from .edges import sampled


class Marks:
    """Each attribute has a value for every mark, in pixels.

    `length` and `breadth` are those of the bar with the same second moments, at whatever angle.
    `fill` is about 1 for a blot or a bar, and less for what is drawn in strokes.
    """

    def __init__(self, mask: Array, workers: int | None) -> None:
        self.components = Components(mask, 2, workers)
        self._owners, y, left, right = self.components.spans()
        self._ends = np.array([[left, y + 0.5], [right, y + 0.5]])
        size, x = right - left, (left + right) / 2

        def mean(values: Array) -> Array:
            return np.bincount(self._owners, size * values, self.components.count) / self.area

        self.area = np.bincount(self._owners, size, self.components.count)
        self.centres = np.c_[mean(x), mean(y + 0.5)]
        x, y = x - self.centres[self._owners, 0], y + 0.5 - self.centres[self._owners, 1]
        xx, yy, xy = mean(x * x + size * size / 12), mean(y * y) + 1 / 12, mean(x * y)
        middle, spread = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
        self.length = np.sqrt(12 * (middle + spread))
        self.breadth = np.sqrt((12 * (middle - spread)).clip(1))
        self.fill = self.area / (self.length * self.breadth)

    def beside(self, plane: Array, gap: int, side: int = 1) -> Array:
        """Its mean at `gap` pixels left and right of each. A value covers `side` pixels each way."""
        points = (self._ends + np.reshape([-gap - 0.5, 0, gap + 0.5, 0], (2, 2, 1))) / side
        values = sampled(plane, points.swapaxes(1, 2)).mean(0)
        return np.bincount(self._owners, values, len(self.area)) / np.bincount(self._owners)

    def outlines(self, chosen: Array) -> Array:
        """The x and y of both ends of every run of those marks."""
        return self._ends[..., chosen[self._owners]].swapaxes(1, 2).reshape(-1, 2)
