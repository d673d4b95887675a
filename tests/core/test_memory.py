"""A failed allocation is a MemoryError, never a crash or a wrong picture."""

import importlib.util

import pytest

from support import run_python

FAIL_EACH_ALLOCATION = """
import _testcapi, numpy as np, support, thresholding as th
from functools import partial
for dtype in ("uint8", "float32"):
    image = support.page((20, 40), dtype)
    calls = [partial(th.binarize, image, name) for name in th.methods()]
    calls += [partial(th.threshold_local, image, 5, name) for name in ("mean", "median")]
    calls += [partial(th.apply_hysteresis_threshold, image, image[9, 9], image[9, 8])]
    for call in calls:
        recorded = []
        def record(kernel, *arguments, **named):
            recorded.append(partial(kernel, *arguments, **named))
            return recorded[-1]()
        with support.spying_on_kernels(record):
            expected = call().copy()
        # NumPy and Python have weak spots of their own, so only our kernels are starved.
        for kernel in recorded:
            for nth in range(200):
                _testcapi.set_nomemory(nth, nth + 1)
                try:
                    kernel()
                except MemoryError:
                    _testcapi.remove_mem_hooks()
                    print("refused")
                else:
                    _testcapi.remove_mem_hooks()
                    break
        assert np.array_equal(call(), expected)
"""


@pytest.mark.skipif(not importlib.util.find_spec("_testcapi"), reason="needs CPython's _testcapi")
def test_each_allocation_of_each_kernel_may_fail():
    done = run_python("-c", FAIL_EACH_ALLOCATION)
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("refused") > 500


def test_scratch_beyond_any_memory():
    script = """
import numpy as np
from thresholding._core import kernels, plans
wide = np.broadcast_to(np.uint8(1), (1, np.iinfo(np.intp).max // 4))
target = plans.Target(np.empty((1, 1), bool))
kernels.integer_windows.threshold(wide, (3, 3), 0, kernels.formulas.mean(), None, target, 0, 0)
"""
    assert run_python("-c", script).stderr.splitlines()[-1].startswith("MemoryError")
