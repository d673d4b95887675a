"""Chunked results equal those in memory."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import thresholding as th
from support import METHODS, page, suitable_page
from thresholding._methods.table import TABLE

dask = pytest.importorskip("dask")
da = pytest.importorskip("dask.array")

CHUNKED = [name for name in METHODS if TABLE[name].chunks_exactly]
WHOLE = [name for name in METHODS if name not in CHUNKED]
UNEVEN = ((1, 29, 0, 31), (40, 2, 41))


def never_compute(*_, **__):
    raise AssertionError("computed while the graph was being built")


def check(image, chunks, name, scheduler="synchronous", **params):
    with dask.config.set(scheduler=never_compute):
        lazy = th.dask.binarize(da.from_array(image, chunks, asarray=False), name, **params)
    assert_array_equal(
        lazy.compute(scheduler=scheduler), th.binarize(image, name, **params), strict=True
    )


@pytest.mark.parametrize("name", CHUNKED)
@pytest.mark.parametrize("dtype", ["uint8", "uint16", "int64", "float32"])
def test_any_chunking(name, dtype):
    image = suitable_page(name, dtype)
    if dtype == "float32":
        image[:30, :40] = np.nan
    if dtype == "int64":
        image[50:] += 100  # some chunks fit a byte and others do not
    check(image, UNEVEN, name)
    small = {"window_size": (9, 5)} if "window_size" in th.methods()[name].parameters else {}
    check(image, (25, 30), name, invert=True, **small)


@pytest.mark.parametrize("mode", ["reflect", "constant", "nearest", "mirror", "wrap"])
@pytest.mark.parametrize("local_method", ["gaussian", "mean", "median"])
def test_borders_of_a_volume(mode, local_method):
    image = page((11, 20, 30), "float64")
    check(
        image,
        (4, 7, 11),
        "local",
        block_size=(3, 21, 5),
        local_method=local_method,
        mode=mode,
        cval=0.5,
    )


@pytest.mark.parametrize("name", ["otsu", "li", "mean", "zhang_dou"])
def test_masks_and_colour(name):
    image = page()
    used = np.broadcast_to(np.arange(83) > 45, image.shape)
    check(image, UNEVEN, name, mask=used)
    check(np.ma.masked_array(image, ~used), (25, 30), name)
    check(np.stack([image, image // 2, image]), (1, 25, 30), name, channel_axis=0)


@pytest.mark.parametrize("name", ["otsu", "mean", "li", "wolf", "savakis"])
def test_flat_and_wide_data(name):
    check(np.full((9, 9), 0.7), 4, name)
    check(page().astype(np.int64) << 40, UNEVEN, name)


@pytest.mark.parametrize("name", WHOLE)
def test_a_whole_page_method_says_so_and_runs_on_a_stack(name):
    stack = np.stack([page(seed=seed) for seed in range(3)])
    with pytest.raises(ValueError, match=r"cannot be chunked exactly.*sauvola"):
        th.dask.binarize(da.from_array(stack[0], 20), name)
    lazy = th.dask.binarize(da.from_array(stack, (2, 20, 20)), name, stack=True)
    assert_array_equal(lazy.compute(), [th.binarize(plane, name) for plane in stack])


def test_mistakes_are_reported_at_once():
    with pytest.raises(ValueError, match="odd"):
        th.dask.binarize(da.zeros((9, 9)), "wolf", window_size=4)


@pytest.mark.parametrize("dtype", ["uint8", "int16", "float32"])
def test_histogram(dtype):
    image = page(dtype=dtype)
    hist = th.dask.histogram(da.from_array(image, UNEVEN))
    assert_array_equal(hist, th.histogram(image))
    assert th.threshold_otsu(hist=hist) == th.threshold_otsu(image)


def test_on_a_cluster_of_two_processes():
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
    hidden = {"dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with (
        distributed.LocalCluster(**options, **hidden) as cluster,
        distributed.Client(cluster) as client,
    ):
        image = page(dtype="float32")
        for name in ("sauvola", "otsu", "wolf", "wall", "zhang_dou", "iwakata", "local", "bernsen"):
            check(image, (25, 30), name, scheduler=client)
        persisted = da.from_array(image, 30).persist()
        assert_array_equal(th.dask.binarize(persisted, "li").compute(), th.binarize(image, "li"))


def test_chunks_are_read_again_rather_than_kept():
    reads = []

    def load(block_id=None):
        reads.append(block_id)
        return page((20, 20))

    lazy = da.map_blocks(load, chunks=((20,) * 3, (20,) * 2), meta=np.empty((0, 0), np.uint8))
    mask = th.dask.binarize(lazy, "otsu").compute(scheduler="synchronous")
    assert_array_equal(mask, th.binarize(np.tile(page((20, 20)), (3, 2)), "otsu"))
    assert len(set(reads[:6])) == len(set(reads[6:])) == len(reads) // 2 == 6


def test_an_array_that_hangs_on_a_reduction():
    lazy = da.from_array(page().astype(np.int16), 12)
    assert_array_equal(
        th.dask.binarize(lazy - lazy.min(), "wolf").compute(),
        th.binarize(page() - page().min(), "wolf"),
    )


@pytest.mark.parametrize("name", ["sauvola", "wolf", "savakis"])
def test_a_vast_array_reads_its_halos_again(name, monkeypatch):
    monkeypatch.setattr("thresholding._chunked.statistics.KEPT_BYTES", 0)
    check(page(), (25, 30), name, window_size=9)
