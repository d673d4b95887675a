"""Group 4 data is the same bytes, whichever library makes it."""

import io
import sys

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

from thresholding._files.formats import group4

SHAPES = [(1, 1), (1, 9), (9, 1), (7, 8), (33, 65), (3, 6000), (70000, 3)]


@pytest.fixture(autouse=True)
def fresh_choice():
    group4._encoder.cache_clear()
    yield
    group4._encoder.cache_clear()


def decoded(data, shape):
    directory, _ = group4.tiff_page(data, shape, None, len(group4.TIFF_HEADER))
    return np.asarray(Image.open(io.BytesIO(group4.TIFF_HEADER + directory)))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("white", [0, 0.5, 0.999, 1])
def test_the_bytes_do_not_depend_on_imagecodecs(shape, white, monkeypatch):
    mask = (np.random.default_rng(0).random(shape[::-1]) < white).T
    data = group4.encode(mask)
    assert_array_equal(decoded(data, shape), mask)
    group4._encoder.cache_clear()
    monkeypatch.setitem(sys.modules, "imagecodecs", None)
    assert group4.encode(mask) == data
    assert group4._encoder() is group4._by_pillow


def test_a_recent_imagecodecs_is_used():
    pytest.importorskip("imagecodecs", "2026.3.6")
    assert group4._encoder() is group4._by_imagecodecs


def test_an_encoder_that_gives_other_bytes_is_not_used(monkeypatch):
    monkeypatch.setattr(group4, "_by_imagecodecs", lambda ink: group4._by_pillow(~ink))
    assert group4._encoder() is group4._by_pillow
