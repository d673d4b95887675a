"""A user's program, for type checkers. Each `type: ignore` is a mistake that they must catch."""
# pyright: reportUnnecessaryTypeIgnoreComment=true

from typing import Any, assert_type

import numpy as np
from numpy.typing import NDArray
from PIL import Image

import thresholding as th


def binarize_every_way(picture: Image.Image, chosen: th.MethodName) -> list[NDArray[np.bool_]]:
    page = np.asarray(picture, np.uint8)
    level = th.threshold_otsu(page, mask=page < 255)
    assert_type(level, np.integer[Any] | np.floating[Any])
    assert_type(th.binarize(picture), NDArray[np.bool_])
    assert_type(th.threshold_sauvola(page, (15, 31)), NDArray[np.floating[Any]])
    assert_type(th.metrics.f_measure(page > level, page > 127), float)
    print(float(level), level + 1, th.threshold_isodata(page, return_all=True).tolist())
    return [
        page > th.threshold_yen(hist=th.histogram(page)),
        page > th.threshold_isodata(page),
        page > th.threshold_local(page, 35, "median", offset=10, mode="nearest"),
        th.apply_hysteresis_threshold(page, level / 2, level),
        th.binarize(page, chosen),
        *(th.binarize([[1, 2], [3, 4]], name) for name in th.methods()),
    ]


def with_opencv(page: NDArray[np.uint8]) -> NDArray[Any]:
    th.opencv.adaptiveThreshold(page, page.max(), 0, 0, 15, th.threshold_li(page) / 10)
    th.binarize(page, "savakis", global_threshold=th.threshold_otsu(page))
    th.threshold_savakis(page, global_threshold=th.threshold_otsu(page))
    th.threshold_li(page, initial_guess=th.threshold_otsu(page))
    return th.opencv.threshold(page, th.threshold_otsu(page), 255, 0)[1]


def straighten(photo: Image.Image) -> None:
    assert_type(th.find_skew(photo), float | None)
    if sheet := th.find_sheet(photo):
        print(sheet.corners[0], sheet.width / sheet.height)


def mistakes(page: NDArray[np.uint8]) -> None:
    th.binarize(page, "savola")  # type: ignore
    th.threshold_local(page, 35, "medain")  # type: ignore
    th.threshold_otsu(page, search="fast")  # type: ignore
    th.threshold_sauvola(page, window_size=1.5)  # type: ignore
    th.threshold_savola(page)  # type: ignore
