"""Local methods under a mask, and in any number of dimensions."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import thresholding as th
from reference import windows
from support import (
    GLOBAL,
    KERNEL_TYPES,
    METHODS,
    WINDOW_PARAMETERS,
    assert_close,
    awkward,
    odd_sides,
    page,
    relaid,
    threshold,
)

MASKED = [m for m in METHODS if m not in GLOBAL and "mask" in th.methods()[m].parameters]
pytestmark = pytest.mark.filterwarnings("ignore:.*(looks like|takes 65535)")


def regions(count, dimensions, types=(*KERNEL_TYPES, "int16")):
    """(rng, image, mask or None, white). What lies in the unused pixels must not matter."""
    for rng, image in awkward(count, types=types, dimensions=dimensions, signed=False):
        image = image[..., :2] if image.ndim > 2 and image.shape[-1] in (3, 4) else image
        white = 1 if image.dtype.kind == "f" else 255 if image.itemsize == 1 else 65535
        used = rng.random(image.shape) < rng.choice([0.2, 0.9, 2])
        used.flat[0] = True
        if used.all():
            yield rng, image, None, white
        else:
            rubbish = np.array(np.nan if white == 1 else -7).astype(image.dtype)
            yield rng, relaid(np.where(used, image, rubbish), rng), relaid(used, rng), white


def hidden(image, used):
    return np.ma.masked_array(image, used is not None and ~used)


def disc(shape):
    y, x = np.indices(shape)
    return np.hypot(y / shape[0] - 0.5, x / shape[1] - 0.5) < 0.4


@pytest.mark.parametrize("name", WINDOW_PARAMETERS)
def test_window_methods(name):
    for rng, image, used, white in regions(30, (2,) if name == "savakis" else (1, 2, 3, 4)):
        window = odd_sides(rng, image.ndim, rng.choice([2, 30 if image.ndim < 3 else 5]))
        params = {"window_size": window, **WINDOW_PARAMETERS[name](white)}
        workers = int(rng.integers(1, 4))
        ours = threshold(name, image, mask=used, workers=workers, **params)
        assert_close(ours, getattr(windows, name)(hidden(image, used), **params), white)
        assert_array_equal(th.binarize(image, name, mask=used, **params), image > ours)


def test_local_otsu():
    for rng, image, used, _ in regions(10, (2,), ["uint8"]):
        window = (79, 75) if image.size < 40 else odd_sides(rng, 2, 3)
        twin = windows.local_otsu(hidden(image, used), window)
        assert_array_equal(th.threshold_local_otsu(image, window, mask=used), twin)


@pytest.mark.parametrize("method", ["gaussian", "mean", "median", "generic"])
@pytest.mark.parametrize("mode", ["reflect", "constant", "nearest", "mirror", "wrap"])
def test_local(method, mode):
    for rng, image, used, white in regions(10, (1, 2, 2, 3)):
        block, param = odd_sides(rng, image.ndim, 4), np.ptp if method == "generic" else 0.7
        params = {"block_size": block, "mode": mode, "param": param, "cval": 1, "mask": used}
        ours = th.threshold_local(image, method=method, **params)
        twin = windows.local(hidden(image, used), block, method, mode, 1, 0.7)
        assert_close(ours, twin, white * (300 if ours.dtype == np.float32 else 1))
        assert_array_equal(th.binarize(image, "local", local_method=method, **params), image > ours)


@pytest.mark.parametrize("name", MASKED)
@pytest.mark.parametrize("dtype", ["uint8", "uint16", "float32"])
def test_a_page_within_a_disc(name, dtype):
    image, used = page((150, 700), dtype), disc((150, 700))
    ours = th.binarize(np.where(used, image, 0), name, mask=used)
    assert not ours[~used].any()
    noise = np.random.default_rng(0).permuted(image)
    assert_array_equal(th.binarize(np.where(used, image, noise), name, mask=used, workers=3), ours)
    assert_array_equal(th.binarize(hidden(image, used), name, invert=True), ~ours & used)
    plain = th.binarize(image, name)
    assert (ours == plain)[used].mean() > 0.93
    assert (th.binarize(image, name, mask=used | True) == plain).mean() > 0.9999
    assert not th.binarize(image, name, mask=used & False).any()
    if hasattr(th, f"threshold_{name}"):
        surface = threshold(name, image, mask=used)
        assert_array_equal(np.isfinite(surface), used)
        assert_array_equal(image > surface, ours)


@pytest.mark.parametrize("name", WINDOW_PARAMETERS)
@pytest.mark.parametrize("side", [5, 51, 201])
def test_estimates_under_a_mask_decide_as_the_formula(name, side):
    rng = np.random.default_rng(side)
    for image in (rng.integers(250, 256, (210, 600), np.uint8), page((210, 600))):
        used = rng.random(image.shape) < np.linspace(0.001, 1, 600) ** 4
        params = {"window_size": side, "mask": used}
        assert_array_equal(
            th.binarize(image, name, **params), image > threshold(name, image, **params)
        )


@pytest.mark.parametrize("name", ["wolf", "nick", "phansalkar", "bradley", "singh", "bernsen"])
def test_one_plane_as_a_volume_and_colour_as_none(name):
    assert_array_equal(th.binarize(page()[None], name)[0], th.binarize(page(), name))
    with pytest.raises(ValueError, match="channel_axis"):
        threshold(name, np.dstack([page()] * 3))


@pytest.mark.parametrize(
    "name", ["sauvola", "wolf", "bradley", "bernsen", "local", "wall", "iwakata"]
)
def test_through_dask(name):
    da = pytest.importorskip("dask.array")
    for rng, image, used, _ in regions(6, (2,) if name in ("wall", "iwakata") else (1, 2, 3)):
        key = "block_size" if name == "local" else "window_size"
        params = (
            {key: odd_sides(rng, image.ndim, 3)} if key in th.methods()[name].parameters else {}
        )
        chunks = tuple(int(rng.integers(size // 2 + 1, size + 1)) for size in image.shape)
        lazy = th.dask.binarize(da.from_array(image, chunks), name, mask=used, **params)
        expected = th.binarize(image, name, mask=used, **params)
        assert_array_equal(lazy.compute(scheduler="synchronous"), expected)
