"""Chunked results equal those in memory."""

import weakref

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import thresholding as th
from support import GLOBAL, METHODS, page, run_python, suitable_page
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


def test_a_histogram_in_place_of_a_pass():
    check(page(), UNEVEN, "otsu", hist=th.histogram(page() // 2))
    with pytest.raises(RuntimeError, match="two maxima"):
        th.dask.binarize(da.zeros((9, 9)), "minimum", hist=[1, 5, 1])


def test_several_results_of_one_array_in_one_compute():
    lazy, ks = da.from_array(page(), 30), (0.1, 0.9)
    masks = dask.compute(*(th.dask.binarize(lazy, "wolf", k=k, window_size=9) for k in ks))
    assert_array_equal(masks, [th.binarize(page(), "wolf", k=k, window_size=9) for k in ks])


@pytest.mark.parametrize("name", ["otsu", "sauvola", "wolf"])
@pytest.mark.parametrize("shape", [(), (83,), (2, 3, 9, 9)])
def test_any_number_of_axes(name, shape):
    check(np.resize(page(), shape), 5, name)


def test_mistakes_are_reported_at_once():
    with pytest.raises(ValueError, match="odd"):
        th.dask.binarize(da.zeros((9, 9)), "wolf", window_size=4)


@pytest.mark.parametrize("dtype", ["uint8", "int16", "float32"])
def test_histogram(dtype):
    image = page(dtype=dtype)
    hist = th.dask.histogram(da.from_array(image, UNEVEN))
    assert_array_equal(hist, th.histogram(image))
    assert th.threshold_otsu(hist=hist) == th.threshold_otsu(image)


@pytest.mark.parametrize("form", ["blocks", "delayed", "tuples"])
def test_chunks_are_read_again_rather_than_kept(form):
    reads = []

    def load(block_id=None):
        reads.append(block_id)
        return page((20, 20))

    lazy = da.map_blocks(load, chunks=((20,) * 3, (20,) * 2), meta=np.empty((0, 0), np.uint8))
    if form == "delayed":
        read = [[dask.delayed(load)((i, j)) for j in range(2)] for i in range(3)]
        lazy = da.block([[da.from_delayed(part, (20, 20), "u1") for part in row] for row in read])
    elif form == "tuples":
        graph = {("read", *at): (load, at) for at in np.ndindex(3, 2)}
        graph |= {("copy", *at): (np.copy, ("read", *at)) for at in np.ndindex(3, 2)}
        lazy = da.Array(graph, "copy", lazy.chunks, "u1")
    mask = th.dask.binarize(lazy.rechunk((20, 40)), "otsu").compute(scheduler="synchronous")
    assert_array_equal(mask, th.binarize(np.tile(page((20, 20)), (3, 2)), "otsu"))
    assert len(set(reads[:6])) == len(set(reads[6:])) == len(reads) // 2 == 6


@pytest.mark.parametrize("name", ["otsu", "wolf"])
def test_slices_and_joins_are_read_again_too(name, monkeypatch):
    monkeypatch.setattr("thresholding._chunked.passes.KEPT_BYTES", 0)
    alive, most = weakref.WeakValueDictionary(), []

    def load(block_id=None):
        chunk = page((20, 20))
        alive[len(most)] = chunk
        most.append(len(alive))
        return chunk

    lazy = da.map_blocks(load, chunks=((20,) * 8,) * 2, meta=np.empty((0, 0), np.uint8))
    joined = da.concatenate([lazy[3:80], lazy[80:]])[:, 5:]
    options = {"window_size": 5} if name == "wolf" else {}
    whole = np.delete(np.tile(page((20, 20)), (8, 8)), range(3), 0)[:, 5:]
    mask = th.dask.binarize(joined, name, **options).compute(scheduler="synchronous")
    assert_array_equal(mask, th.binarize(whole, name, **options))
    assert max(most) < 20


def test_an_array_that_hangs_on_a_reduction():
    lazy = da.from_array(page().astype(np.int16), 12)
    assert_array_equal(
        th.dask.binarize(lazy - lazy.min(), "wolf").compute(),
        th.binarize(page() - page().min(), "wolf"),
    )


@pytest.mark.parametrize("name", ["sauvola", "wolf", "savakis"])
def test_a_vast_array_reads_its_halos_again(name, monkeypatch):
    monkeypatch.setattr("thresholding._chunked.passes.KEPT_BYTES", 0)
    check(page(), (25, 30), name, window_size=9)


@pytest.mark.parametrize(
    ("name", "params"),
    [
        ("percentile", {}),
        ("local_otsu", {"window_size": 5}),
        ("phansalkar", {"data_range": "auto"}),
        *((name, {"data_range": "auto"}) for name in ("bernsen", "zhang_dou", "iwakata")),
        ("triangle", {"rebin": True}),
        ("li", {"rebin": True}),
    ],
)
@pytest.mark.parametrize("dtype", ["uint16", "float32"])
def test_outliers_and_ranges(name, params, dtype):
    image = (page(dtype="float32") * 900).astype(dtype)
    image[3, 4] = 60000
    check(image, UNEVEN, name, **params)


@pytest.mark.parametrize("name", ["otsu", "sauvola", "su", "wellner"])
def test_a_masked_stack(name):
    stack = np.stack([page(), page() // 2])
    check(np.ma.masked_less(stack, 25), (1, 30, 50), name, stack=True)
    if name != "wellner":
        check(stack, (2, 30, 50), name, stack=True, mask=page() > 45)


@pytest.mark.parametrize("shape", [(3, 61, 83), (61, 83), (3, 1, 1), (83,)])
@pytest.mark.parametrize("masked", [False, True])
def test_a_stack_takes_an_array_of_offsets(shape, masked):
    stack, offset = np.stack([page()] * 3), np.random.default_rng(0).normal(0, 20, shape)
    options = {"stack": True, "mask": page() > 45 if masked else None}
    expected = th.binarize(stack, "local", offset=offset, **options)
    for given in (offset, offset.tolist(), da.from_array(offset, 2 if shape[1:] == (1, 1) else 30)):
        lazy = th.dask.binarize(da.from_array(stack, (2, 30, 50)), "local", offset=given, **options)
        assert_array_equal(lazy.compute(), expected)


def test_an_empty_plane_and_a_colour_stack():
    check(np.stack([page(dtype="float32"), np.full((61, 83), np.nan)]), 30, "otsu", stack=True)
    with pytest.warns(UserWarning, match="looks like a colour image"):
        th.dask.binarize(da.zeros((9, 9, 3)), "otsu", stack=True)


def test_a_mask_is_aligned_by_name():
    named = pytest.importorskip("xarray").DataArray
    image, used = page((60, 60)), np.tri(60, dtype=bool)
    lazy, mask = named(da.from_array(image, 25), dims=("y", "x")), named(used.T, dims=("x", "y"))
    assert_array_equal(th.dask.histogram(lazy, mask=mask), th.histogram(image, mask=used))
    expected = th.binarize(image, "wolf", mask=used)
    assert_array_equal(th.dask.binarize(lazy, "wolf", mask=mask).compute(), expected)


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("name", [n for n in METHODS if "data_range" in th.methods()[n].parameters])
@pytest.mark.parametrize("dtype", ["uint16", "int16", "int64", "float32"])
def test_the_whole_array_has_one_range(name, dtype):
    image = page().astype(dtype) * 16 - (0 if dtype == "uint16" else 1024)
    image[:30] //= 5  # which alone would have another range
    image[40, 40] = 32000
    check(image, UNEVEN if name in CHUNKED else -1, name)
    check(np.stack([image[:30], image[31:]]), (1, 20, 50), name, stack=True)


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("name", ["auto", "otsu", "wolf", "phansalkar"])
@pytest.mark.parametrize(("dtype", "gain"), [("uint8", 1), ("uint16", 16), ("float32", 1)])
@pytest.mark.parametrize("channels", [3, 4])
def test_colour_needs_no_argument(name, dtype, gain, channels):
    alpha = np.tri(61, 83, 20, np.uint8) * 255
    image = np.dstack([page(), page(seed=1), ~page(), alpha][:channels]).astype(dtype) * gain
    check(image, (20, 30, 2) if name in CHUNKED else -1, name)
    check(np.stack([image, image[::-1]]), (1, 20, 30, 2), name, stack=True)


@pytest.mark.parametrize("name", ["otsu", "sauvola"])
@pytest.mark.parametrize("invert", [False, True])
@pytest.mark.parametrize("stack", [False, True])
def test_hidden_pixels_are_false(name, invert, stack):
    check(np.ma.masked_array(page(), np.tri(61, 83)), 25, name, invert=invert, stack=stack)


def test_query_planning_is_refused_by_name():
    script = "import thresholding.dask as d; d.binarize([[1, 2]], 'otsu')"
    done = run_python("-c", script, DASK_ARRAY__QUERY_PLANNING="True")
    assert "does not support Dask's array.query-planning" in done.stderr


@pytest.mark.parametrize("dtype", ["uint8", "uint16", "float32", "int64"])
@pytest.mark.parametrize("name", [*GLOBAL, "multiotsu"])
def test_a_plain_function_finds_its_level_chunk_by_chunk(name, dtype, monkeypatch):
    image = suitable_page(name, dtype)
    function, array = getattr(th, f"threshold_{name}"), da.from_array(image, 30)
    used, compute = image > image.min(), da.Array.compute

    def spy(array):
        assert array.size == 1
        return compute(array)

    monkeypatch.setattr(da.Array, "compute", spy)
    for options in [{}, {"mask": used}, {"rebin": True}][
        : 2 + ("rebin" in function.__wrapped__.__kwdefaults__)
    ]:
        found, expected = function(array, **options), function(image, **options)
        assert type(found) is type(expected)
        assert_array_equal(found, expected, strict=True)
    assert_array_equal(th.histogram(array, mask=used), th.histogram(image, mask=used))


def test_a_plain_function_loads_what_it_cannot_chunk():
    image, guesses = page(), []
    array = da.from_array(image, 30)
    assert th.threshold_otsu(array[array > 9]) == th.threshold_otsu(image[image > 9])
    assert th.threshold_li(array, iter_callback=guesses.append) == guesses[-1]
    assert_array_equal(th.threshold_otsu(array[None], stack=True), [[[th.threshold_otsu(image)]]])
    assert_array_equal(th.threshold_sauvola(array), th.threshold_sauvola(image))
