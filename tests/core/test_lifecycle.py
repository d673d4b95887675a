"""Calls as the program ends, around a fork, in a pool's worker, and under Ctrl-C."""

import os
import sys

import pytest

from support import run_python

needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
IMAGE = """
import faulthandler, os, sys, threading, time, numpy as np, thresholding as th
faulthandler.dump_traceback_later(600, exit=True)
book = sys.argv[-1]
x = np.random.default_rng(0).integers(0, 256, (700, 900), np.uint8)
"""
CALLS = {
    "auto": "th.binarize(x, workers=3).sum()",
    "colour": "th.binarize(np.dstack([x, x, ~x]), workers=3).sum()",
    "stack": "th.binarize(x.reshape(10, 70, -1), 'sauvola', stack=True, workers=3).sum()",
    "floats": "th.threshold_li(x / 7, workers=3)",
    "tie": "th.threshold_multiotsu(np.arange(7), 4).tolist()",
    "opencv": "th.opencv.threshold(np.tile(x, (2, 2)), 99, 1, 0)[1].sum()",
    "imagej": "th.imagej.auto_local_threshold(x, 'Mean', workers=3).sum()",
    "files": "th.files.convert(book, io.BytesIO(), format='pdf', workers=3).pages",
}


def output_of(script, *arguments, **environment):
    done = run_python("-c", IMAGE + script, *arguments, **environment)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


@pytest.fixture
def book(tmp_path):
    from PIL import Image

    from support import page

    first, *rest = (Image.fromarray(page(seed=seed)) for seed in range(3))
    first.save(tmp_path / "book.tif", save_all=True, append_images=rest)
    return tmp_path / "book.tif"


@pytest.mark.parametrize("is_first", [False, True])
@pytest.mark.parametrize("name", CALLS)
def test_a_call_as_the_program_ends(name, is_first, book):
    script = f"""
import atexit, io
def call():
    os.write(1, f"{{{CALLS[name]}}}\\n".encode())
class Late:
    def __del__(self):
        call()
"""
    expected = output_of(script + "call()", book)
    before = "" if is_first else "call()\n"
    # Reading and writing files takes imports, which have ended by the time of a `__del__`.
    for late in ("atexit.register(call)", "late = Late()")[: 1 if name == "files" else 2]:
        assert output_of(script + before + late, book) == expected * (2 - is_first)


def test_a_thread_may_convert_after_the_main_one_has_ended(book):
    script = f"""
import io
def late():
    threading.main_thread().join()
    print({CALLS["files"]})
threading.Thread(target=late).start()
"""
    assert output_of(script, book) == "3\n"


def test_the_programs_own_objects_end_as_they_would():
    script = """
class Late:
    def __del__(self):
        print(sys.meta_path, x.sum() > 0)
th.binarize(x)
late = Late()
"""
    assert output_of(script) == "None True\n"


FORKING = """
import io, signal, warnings
import concurrent.futures.thread  # whose own hooks, and logging's, complain if they come mid-fork
warnings.filterwarnings("ignore", ".*multi-threaded")
def fork_and_call():
    if (child := os.fork()) == 0:
        signal.alarm(300)
        call()
        os._exit(0)
    return os.waitpid(child, 0)[1]
"""


@needs_fork
@pytest.mark.parametrize("name", sorted(CALLS.keys() - {"files"}))
def test_a_fork_during_another_threads_first_call(name, book):
    script = f"""
def call():
    {CALLS[name]}
# The fork comes at the start of every so many Python functions.
count, middle, statuses = 0, threading.Semaphore(0), []
def stall(frame, event, _):
    global count
    if event == "call" and (count := count + 1) in (2, 5, 20, 80, 320):
        middle.release()
        time.sleep(0.05)
first = threading.Thread(target=lambda: (sys.setprofile(stall), call()))
first.start()
while first.is_alive() or not statuses:
    if middle.acquire(timeout=0.01):
        statuses.append(fork_and_call())
print(set(statuses))
"""
    assert output_of(FORKING + script, book) == "{0}\n"


@needs_fork
def test_a_fork_while_another_thread_finds_the_temporary_folder(book, tmp_path):
    (folder := tmp_path / "temporary").mkdir()
    script = """
def call():
    if os.getpid() != parent:
        signal.alarm(60)
    th.files.convert(book, io.BytesIO(), format="pdf")
# The first file in that folder is the trial that tempfile writes while it holds its lock.
def stall(event, arguments):
    if event == "open" and str(arguments[0]).startswith(os.environ["TMPDIR"]) and not held.is_set():
        held.set()
        time.sleep(0.3)
held, parent = threading.Event(), os.getpid()
sys.addaudithook(stall)
(first := threading.Thread(target=call)).start()
held.wait()
print(fork_and_call())
first.join()
"""
    assert output_of(FORKING + script, book, TMPDIR=str(folder)) == "0\n"


@needs_fork
def test_a_fork_while_another_thread_draws_a_pdf(book):
    for library in ("pypdfium2", "pikepdf", "simplejpeg"):
        pytest.importorskip(library)
    script = """
th.files.convert(sys.argv[1], pdf := sys.argv[1] + ".pdf")
from thresholding._files.pdf.reading.rendering import lock
def call():
    th.files.convert(pdf, io.BytesIO(), format="pdf")
def draw():
    with lock:
        held.set()
        time.sleep(0.3)
held = threading.Event()
threading.Thread(target=draw).start()
held.wait()
print(fork_and_call())
"""
    assert output_of(FORKING + script, book) == "0\n"


def test_no_array_function_imports_anything():
    """An import fails at exit, and can leave its lock held in a child that is forked meanwhile."""
    script = """
import warnings
warnings.simplefilter("ignore")
x[100:600, 200:700] = x[100:600, 200:700] // 16 + 230
small, before = x[:200, :200], set(sys.modules)
for image in (small, small / 255, small.astype(np.int64) << 30, small.tolist()):
    for name in th.methods():
        try:
            th.binarize(image, name)
        except RuntimeError:
            pass
th.threshold_multiotsu(np.arange(7), 4), th.find_sheet(x), th.find_skew(x)
th.opencv.threshold(x, 0, 255, 8), th.imagej.auto_threshold(x / 3), th.metrics.score(x > 9, x > 99)
th.rank.otsu(small, np.ones((3, 3))), th.binarize(np.dstack([x, x, ~x]))
print(set(sys.modules) - before)
"""
    assert output_of(script) == "set()\n"


@needs_fork
@pytest.mark.skipif(sys.platform != "linux", reason="counts threads in /proc")
def test_no_helper_is_alive_at_a_fork():
    script = """
import signal, warnings
faulthandler.cancel_dump_traceback_later()  # Python would warn of its thread
signal.alarm(600)
warnings.simplefilter("error")
counts, alone = [], len(os.listdir("/proc/self/task"))
os.register_at_fork(after_in_parent=lambda: counts.append(len(os.listdir("/proc/self/task"))))
for _ in range(20):
    mask = th.binarize(x, workers=3) if len(counts) % 2 else th.threshold_otsu(x, workers=3)
    assert len(os.listdir("/proc/self/task")) > min(counts, default=alone) or not counts
    if os.fork() == 0:
        os._exit(0)
    os.wait()
print(max(counts) <= alone)
"""
    assert output_of(script, OPENBLAS_NUM_THREADS="1") == "True\n"


@pytest.mark.parametrize("slow", ["every plane", "a helper's plane"])
def test_ctrl_c_does_not_wait_for_a_plane_of_a_stack(slow):
    script = """
import _thread, signal
from thresholding._core.bands import run_bands
signal.signal(signal.SIGINT, signal.default_int_handler)
main, begun = threading.get_ident(), threading.Barrier(2)
def plane(*_):
    begun.wait()
    if threading.get_ident() != main:
        threading.Timer(0.1, _thread.interrupt_main).start()
    if threading.get_ident() != main or sys.argv[1] == "every plane":
        run_bands(lambda *_: time.sleep(0.05), (), 100_000, 10**13, 1)  # over an hour
try:
    run_bands(plane, (), 2, 0, 2)
except KeyboardInterrupt:
    print(th.binarize(x, workers=2).shape)
"""
    assert output_of(script, slow) == "(700, 900)\n"


@pytest.mark.parametrize(
    ("environment", "workers", "threads"),
    [
        ({"OMP_NUM_THREADS": "1"}, None, 1),
        ({"OMP_NUM_THREADS": "1,4"}, None, 1),
        ({"OMP_NUM_THREADS": "1"}, 3, 3),
        ({"OMP_NUM_THREADS": "1", "THRESHOLDING_WORKERS": "3"}, None, 3),
        ({"OMP_NUM_THREADS": "many"}, None, 5),
        ({"OMP_NUM_THREADS": "64"}, None, 5),
    ],
)
def test_a_pools_worker_keeps_to_its_share(environment, workers, threads):
    script = f"""
from thresholding._core import bands, cpus
os.sched_getaffinity, cpus.cgroup_quota = lambda _: range(5), lambda: 99
print(bands.thread_count({workers}, 10**12))
"""
    environment = {"THRESHOLDING_WORKERS": "", "OPENBLAS_NUM_THREADS": "1"} | environment
    assert output_of(script, **environment) == f"{threads}\n"


def test_dir_lists_the_submodules():
    assert (
        output_of("print({'dask', 'files', 'imagej', 'metrics', 'opencv'} <= {*dir(th)})")
        == "True\n"
    )
