"""Kernels that share out their own rows: any threads give the same result, and all end cleanly."""

import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import thresholding as th
from support import ROUNDS, page, run_python
from thresholding._core import kernels


def sharing_calls(shape):
    """One for each such kernel, which takes `workers`."""
    images = {dtype: page(shape, dtype) for dtype in ("uint8", "uint16", "float32", "float64")}
    grey = images["uint8"]
    for image in images.values():
        yield lambda workers, image=image: th.histogram(image, workers=workers)[0]
        yield partial(th.threshold_mean, image)
        yield lambda workers, image=image: th.opencv.threshold(image, 0.5, 9, 2, workers=workers)[1]
    for name in ("otsu", "sauvola", "wolf", "bradley", "local"):
        yield partial(th.binarize, grey, name)
    yield partial(th.threshold_local, grey[::-1, ::2], 9)
    for side in (3, 11):
        yield partial(th.opencv.adaptiveThreshold, grey, 200, 1, 1, side, 2)


@pytest.mark.parametrize("shape", [(5, 40), (333, 701), (1100, 1001)])
def test_any_number_of_threads(shape):
    for call in sharing_calls(shape):
        expected = call(workers=1)
        for workers in (2, 3, 8, 300, None, None, None):  # the last in a stream
            assert_array_equal(call(workers=workers), expected)


def test_callers_compete_for_the_helpers():
    calls = [(call, call(workers=1)) for call in sharing_calls((150, 320))]

    def check(turn):
        call, expected = calls[turn % len(calls)]
        return np.array_equal(call(workers=(None, 2, 5)[turn % 3]), expected)

    with ThreadPoolExecutor(6) as callers:
        assert all(callers.map(check, range(1000 * ROUNDS)))


@pytest.mark.parametrize("count", [1, 2, 37, 40000])
def test_each_call_is_made_once(count):
    made = []
    calls = [(number,) for number in range(count)]
    results = kernels.pool.call_each(lambda number: made.append(number) or -number, calls, 4)
    assert sorted(made) == [-result for result in results] == list(range(count))


def test_a_band_may_share_out_work_itself():
    image, meeting = page((200, 300)), threading.Barrier(2)

    def band():
        meeting.wait(60)
        return th.binarize(image, "sauvola", workers=3)

    for mask in kernels.pool.call_each(band, [()] * 2, 2):
        assert_array_equal(mask, th.binarize(image, "sauvola", workers=1))


@pytest.mark.parametrize("workers", [1, 3])
def test_ctrl_c_stops_a_kernel_that_would_take_an_hour(workers):
    script = f"""
import _thread, signal, threading, time, numpy as np, thresholding as th
signal.signal(signal.SIGINT, signal.default_int_handler)
rows = min(2**28, np.iinfo(np.intp).max >> 18)
vast = np.broadcast_to(np.arange(2**16, dtype=np.uint16), (rows, 2**16))
threading.Timer(0.2, _thread.interrupt_main).start()
try:
    th.threshold_mean(vast, workers={workers})
    time.sleep(60)  # a 32-bit array cannot be so large
except KeyboardInterrupt:
    print(th.threshold_mean(vast[:9], workers={workers}))
"""
    assert run_python("-c", script).stdout == "32767.5\n"


@pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's list of threads")
def test_idle_helpers_sleep():
    script = """
import os, pathlib, time, support, thresholding as th
before = set(os.listdir("/proc/self/task"))
th.binarize(support.page(), "sauvola", workers=4)
helpers = set(os.listdir("/proc/self/task")) - before
state = lambda task: pathlib.Path(f"/proc/self/task/{task}/stat").read_text().split()[2]
for _ in range(600):
    time.sleep(0.1)
    if {state(task) for task in helpers} == {"S"}:
        print(len(helpers) >= 3)
        break
"""
    assert run_python("-c", script).stdout == "True\n"


@pytest.mark.skipif(sys.maxsize < 2**32 or sys.platform != "linux", reason="needs a vast stack")
def test_the_caller_works_alone_where_no_thread_can_start():
    script = """
import threading, support, thresholding as th
image = support.page((200, 300))
expected = th.binarize(image, "sauvola", workers=1), th.threshold_sauvola(image, workers=1)
threading.stack_size(2**60)
print((th.binarize(image, "sauvola", workers=4) == expected[0]).all(),
      (th.threshold_sauvola(image, workers=4) == expected[1]).all())
"""
    assert run_python("-c", script).stdout == "True True\n"


def test_a_daemon_thread_may_be_at_work_at_exit():
    script = """
import threading, support, thresholding as th
image, begun = support.page((500, 700)), threading.Barrier(3)
def work(call):
    call(image, workers=3), begun.wait()
    while True:
        call(image, workers=3)
for call in (th.threshold_sauvola, th.threshold_local):
    threading.Thread(target=work, args=(call,), daemon=True).start()
begun.wait()
"""
    for _ in range(3):
        done = run_python("-c", script)
        assert (done.returncode, done.stderr) == (0, "")


def test_an_image_that_changes_meanwhile_is_no_crash():
    """As a camera's buffer may. Counters are cleared only for the range that was seen first."""
    frame, stop = np.full((300, 400), 7, np.uint16), threading.Event()

    def overwrite():
        while not stop.is_set():
            frame[:], frame[:] = 65535, 7

    writer = threading.Thread(target=overwrite)
    writer.start()
    try:
        spans = [len(th.histogram(frame, workers=2)[0]) for _ in range(100)]
    finally:
        stop.set()
        writer.join()
    assert min(spans) >= 1
    assert max(spans) <= 65529
