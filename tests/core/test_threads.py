"""CPU levels, threads and forks change no byte."""

import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from numpy.testing import assert_array_equal

import thresholding as th
from support import METHODS, ROOT, page, run_python
from thresholding._core import bands, cpus, kernels


def test_every_cpu_level_gives_the_same_bytes():
    digests = set()
    for level in kernels.LEVELS:
        done = run_python(ROOT / "tests" / "fingerprint.py", THRESHOLDING_CPU=level)
        assert done.returncode == 0, done.stderr
        loaded, _, digest = done.stdout.partition("\n")
        allowed = kernels.LEVELS[: kernels.LEVELS.index(level) + 1]
        assert loaded == [found for found in kernels.supported_levels() if found in allowed][-1]
        digests.add(digest)
    assert len(digests) == 1


def test_an_unknown_cpu_level_is_refused():
    assert (
        "THRESHOLDING_CPU"
        in run_python("-c", "import thresholding", THRESHOLDING_CPU="sse9").stderr
    )


def test_import_loads_no_peer_and_no_optional_library():
    done = run_python("-c", "import sys; from thresholding import *; print(*sys.modules)")
    loaded = {name.split(".")[0] for name in done.stdout.split()}
    assert "thresholding" in loaded
    assert not loaded & {"skimage", "scipy", "cv2", "doxapy", "PIL", "tqdm", "dask", "matplotlib"}


def test_the_modules_with_large_dependencies_load_when_they_are_named():
    script = """
import sys, thresholding as th
print("thresholding.files" in sys.modules, th.files.__name__, hasattr(th, "threshold"))
"""
    assert run_python("-c", script).stdout == "False thresholding.files False\n"


def test_an_unbuilt_checkout_says_how_to_build(tmp_path):
    unbuilt = shutil.ignore_patterns("*.so", "*.pyd")
    shutil.copytree(Path(th.__file__).parent, tmp_path / "unbuilt", ignore=unbuilt)
    done = run_python("-c", f"import sys; sys.path.insert(0, {str(tmp_path)!r}); import unbuilt")
    assert "pip install -e ." in done.stderr


def test_calls_from_many_threads():
    image = page((120, 140))
    expected = {name: th.binarize(image, name, workers=1) for name in METHODS}
    with ThreadPoolExecutor(6) as pool:
        masks = pool.map(lambda name: th.binarize(image, name, workers=3), METHODS * 3)
        for name, mask in zip(METHODS * 3, masks, strict=True):
            assert_array_equal(mask, expected[name])


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_child_starts_its_own_threads():
    script = """
import os, threading, thresholding as th, support
from thresholding._core.bands import run_bands
image = support.page()
expected = th.binarize(image, "sauvola", workers=3)
if os.fork() == 0:
    same = (th.binarize(image, "sauvola", workers=3) == expected).all()
    meeting = threading.Barrier(3)  # which fails unless three threads come
    run_bands(lambda *span: meeting.wait(60), (), 3, 0, 3)
    os._exit(0 if same else 1)
print(os.wait()[1])
"""
    assert run_python("-c", script).stdout.strip() == "0"


def test_threads_can_first_be_wanted_at_exit():
    script = """
import atexit, thresholding as th, numpy as np
atexit.register(lambda: print(th.binarize(np.eye(9), "otsu", workers=3).sum()))
"""
    assert run_python("-c", script).stdout.strip() == "9"


def test_an_error_in_a_band_reaches_the_caller():
    def kernel(start, stop):
        if start:
            raise MemoryError

    with pytest.raises(MemoryError):
        bands.run_bands(kernel, (), 4, 0, 4)


@pytest.mark.parametrize("threads", [2, 3, 8])
@pytest.mark.parametrize("rows", [8, 101, 3508, 50000])
def test_bands_cover_the_rows_and_share_them_evenly(threads, rows):
    for work in (0, 10**7, 10**10):
        spans = bands.run_bands(lambda *span: span, (), rows, work, threads)
        assert [row for span in spans for row in range(*span)] == list(range(rows))
        loads = [0] * threads
        for start, stop in spans:
            loads[loads.index(min(loads))] += stop - start
        assert max(loads) - min(loads) <= len(spans) // threads  # a row for each round


def test_worker_count(monkeypatch):
    monkeypatch.setenv("THRESHOLDING_WORKERS", "5")
    assert [bands.thread_count(None, work) for work in (4096, 10**8)] == [1, 5]
    assert bands.thread_count(2, 10**8) == 2
    monkeypatch.setenv("THRESHOLDING_WORKERS", "many")
    with pytest.raises(ValueError, match="THRESHOLDING_WORKERS"):
        th.binarize(page(), "otsu")


@pytest.mark.parametrize(
    ("membership", "files", "quota"),
    [
        ("0::/a/b", {"a/cpu.max": "150000 100000\n", "a/b/cpu.max": "max 100000\n"}, 1.5),
        (
            "3:cpu,cpuacct:/",
            {"cpu/cpu.cfs_quota_us": "400000\n", "cpu/cpu.cfs_period_us": "100000"},
            4,
        ),
        (
            "3:cpu:/",
            {"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000"},
            float("inf"),
        ),
    ],
)
def test_cgroup_quota(tmp_path, membership, files, quota):
    for name, text in {**files, "membership": membership}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert cpus.cgroup_quota(str(tmp_path), str(tmp_path / "membership")) == quota


def test_another_thread_may_be_halfway_through_importing_masked_arrays():
    script = """
import sys, types, numpy as np, thresholding as th
sys.modules["numpy.ma"] = types.ModuleType("numpy.ma")
print(th.binarize(np.array([[1, 9]]), "sauvola").tolist())
"""
    assert run_python("-c", script).stdout == "[[False, True]]\n"
