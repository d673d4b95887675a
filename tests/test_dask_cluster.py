"""On worker processes, the pixels are those in memory, whatever made the array."""

import logging

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import thresholding as th
from support import page

dask = pytest.importorskip("dask")
da = pytest.importorskip("dask.array")
distributed = pytest.importorskip("distributed")

IMAGE = page((90, 120), "float32")
NAMES = ["otsu", "li", "zhang_dou", "sauvola", "wolf", "wall", "bernsen", "local"]


@pytest.fixture(scope="module")
def client():
    options = {"n_workers": 3, "threads_per_worker": 1, "host": "127.0.0.1"}
    hidden = {"dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),  # a crash is no mishap
        distributed.LocalCluster(**options, **hidden, silence_logs=logging.ERROR) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def shuffled(image=IMAGE):
    return da.from_array(image, (30, 120)).rechunk((90, 40), method="p2p")


def from_futures(client, _):
    halves = client.scatter(np.split(IMAGE, 2), hash=False)
    copies = [dask.delayed(np.copy)(half) for half in halves]
    return da.concatenate([da.from_delayed(copy, (45, 120), IMAGE.dtype) for copy in copies])


def from_zarr(_, folder):
    stored = pytest.importorskip("zarr").array(IMAGE[None], chunks=(1, 31, 42), store=folder / "z")
    return pytest.importorskip("xarray").DataArray(
        da.from_zarr(stored)[0].rechunk(50, method="tasks")
    )


UPSTREAM = {
    "plain": lambda *_: da.from_array(IMAGE, (40, 50)),
    "shuffled": lambda *_: shuffled(),
    "shuffled and sliced": lambda *_: shuffled(np.pad(IMAGE, 7))[7:-7, 7:-7] + 0,
    "joined": lambda *_: da.concatenate([shuffled()[:, :50], da.from_array(IMAGE, 45)[:, 50:]], 1),
    "persisted": lambda client, _: client.persist(shuffled()),
    "futures": from_futures,
    "zarr": from_zarr,
}


@pytest.mark.parametrize("upstream", UPSTREAM)
def test_whatever_is_upstream(client, upstream, tmp_path):
    lazy = UPSTREAM[upstream](client, tmp_path)
    for name in NAMES:
        mask = th.dask.binarize(lazy, name).compute(scheduler=client)
        assert_array_equal(mask, th.binarize(IMAGE, name), name)
    with dask.config.set(scheduler=client):
        assert_array_equal(th.dask.histogram(lazy), th.histogram(IMAGE))


@pytest.mark.parametrize("name", ["otsu", "wall", "zhang_dou"])
def test_slices_of_one_shuffle_in_one_compute(client, name):
    parts = [np.s_[top : top + 30, left : left + 40] for top in (0, 30, 60) for left in (0, 40, 80)]
    parts = parts if name == "otsu" else parts[::4]
    masks = [th.dask.binarize(shuffled()[part], name) for part in parts]
    for mask, part in zip(dask.compute(*masks, scheduler=client), parts, strict=True):
        assert_array_equal(mask, th.binarize(IMAGE[part], name))


@pytest.mark.parametrize("name", ["wolf", "zhang_dou", "wall"])
@pytest.mark.parametrize("kept_bytes", [0, 1 << 31])
def test_our_own_rechunks_may_be_shuffles(client, name, kept_bytes, monkeypatch):
    monkeypatch.setattr("thresholding._chunked.passes.KEPT_BYTES", kept_bytes)
    used = IMAGE > 0.2
    with dask.config.set({"array.rechunk.method": "p2p"}):
        lazy = th.dask.binarize(da.from_array(IMAGE, 45), name, mask=shuffled(used))
    assert_array_equal(lazy.compute(scheduler=client), th.binarize(IMAGE, name, mask=used))
