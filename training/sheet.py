"""Holds what is printed on a page, in layers from which its labels follow.

Throughout this folder, a tone is a share of white, a depth is a share of the paper's level that ink
takes away, and a cover is the share of each pixel that a shape covers.
"""

from enum import IntEnum

import cv2
import numpy as np

from .colours import grey_of
from .randomness import Plane, Shape

PALEST_INK = 0.12  # depths are shares of the paper's level
PALEST_SOLID, DEEPEST_EMPTY_TINT = 0.33, 0.28  # apart, so that no two labels contradict


class Background(IntEnum):
    """What lies behind the writing."""

    PAPER = 0
    TINT = 1
    SOLID = 2
    PICTURE = 3
    PALE_SHAPE = 4  # of a chart
    DEEP_SHAPE = 5
    SURROUND = 6
    UNKNOWN = 7  # on a real page, whose truth does not tell its margins from its paper


def _mix(planes: Plane, cover: Plane, tones: Plane) -> None:
    """Blend the tones into the planes by the cover.

    It works only within the cover's box, for speed.
    """
    left, top, width, height = cv2.boundingRect((cover > 0).view(np.uint8))
    box = np.s_[..., top : top + height, left : left + width]
    part, tones = planes[box], np.broadcast_to(255 * tones, planes.shape)[box]
    part[...] = (part + cover[box] * (tones - part) + 0.5).clip(0, 255)


class Sheet:
    """Planes of bytes: the page, its background alone, and what each pixel belongs to."""

    def __init__(self, planes: Plane) -> None:
        self.planes, self.shape = planes, planes.shape[1:]
        self.page, self.ground = planes[:3], planes[3:6]
        self.cover = planes[6]  # how much of each pixel is writing or drawing
        self.kinds, self.fills = planes[7:]  # of `Background`; and the number of a chart's fill

    @classmethod
    def blank(cls, shape: Shape) -> "Sheet":
        planes = np.zeros((9, *shape), np.uint8)
        planes[:6] = 255
        return cls(planes)

    def __getitem__(self, box: tuple[slice, slice]) -> "Sheet":
        return Sheet(self.planes[:, box[0], box[1]])

    def paint(self, area: Plane, tones: Plane, kind: Background) -> "Sheet":
        """Lay a background over whatever was there."""
        _mix(self.ground, area, tones)
        _mix(self.page, area, tones)
        inside = area > 0.5
        self.kinds[inside], self.cover[inside], self.fills[inside] = kind, 0, 0
        return self

    def write(self, cover: Plane, tones: Plane) -> "Sheet":
        _mix(self.page, cover, tones)
        np.maximum(self.cover, (255 * cover.clip(0, 1)).astype(np.uint8), out=self.cover)
        return self

    def write_in_contrast(self, cover: Plane, ink: Plane) -> "Sheet":
        """Write in that ink, or in white where the background is too dark for it."""
        dark = grey_of(self.ground) < 255 * grey_of(ink) + 90
        return self.write(
            cover, np.where(dark & (self.kinds != Background.PAPER), np.float32(1), ink)
        )

    def remapped(self, x: Plane, y: Plane) -> "Sheet":
        hows = [cv2.INTER_LINEAR] * 7 + [cv2.INTER_NEAREST] * 2
        moved = (
            cv2.remap(plane, x, y, how, borderMode=cv2.BORDER_REFLECT)
            for plane, how in zip(self.planes, hows, strict=True)
        )
        return Sheet(np.stack(list(moved)))
