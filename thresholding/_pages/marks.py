"""Measures the size and shape of each connected component of a mask, which is called a mark."""

import numpy as np

from .._core.checks import Array
from .._core.components import Components
from .edges import sampled


class Marks:
    """The marks of a mask. Each attribute has a value for every mark, in pixels.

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

    def mean(self, levels: Array) -> Array:
        """Return the mean of a plane of bytes over each mark."""
        return self.components.sums(levels)[1] / self.area

    @property
    def boxes(self) -> tuple[Array, Array]:
        """The x and y of the top left of each mark's bounding box, and of its bottom right."""
        start, end = np.full((len(self.area), 2), np.inf), np.zeros((len(self.area), 2))
        half_a_row = np.array([0, 0.5])
        np.minimum.at(start, self._owners, self._ends[0].T - half_a_row)
        np.maximum.at(end, self._owners, self._ends[1].T + half_a_row)
        return start, end

    @property
    def sizes(self) -> Array:
        """The width and height of each mark's bounding box."""
        start, end = self.boxes
        return end - start

    def innermost(self) -> Array:
        """Return how near each mark comes to the middle of its bounding box."""
        x, y = np.mean(self.boxes, 0)[self._owners].T
        (left, rows), (right, _) = self._ends
        found = np.full(len(self.area), np.inf)
        np.minimum.at(found, self._owners, np.hypot(x.clip(left, right) - x, rows - y))
        return found

    def beside(self, plane: Array, gap: int, side: int = 1) -> Array:
        """Return the plane's mean at `gap` pixels left and right of each mark.

        Each value of the plane covers `side` pixels.
        """
        points = (self._ends + np.reshape([-gap - 0.5, 0, gap + 0.5, 0], (2, 2, 1))) / side
        values = sampled(plane, points.swapaxes(1, 2)).mean(0)
        return np.bincount(self._owners, values, len(self.area)) / np.bincount(self._owners)

    def outlines(self, chosen: Array) -> Array:
        """Return the x and y of both ends of every run of the chosen marks."""
        return self._ends[..., chosen[self._owners]].swapaxes(1, 2).reshape(-1, 2)
