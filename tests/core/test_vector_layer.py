"""Every operation of this machine's vector layers gives what its plain C definition gives."""

import platform
import re
import shlex
import subprocess
import sysconfig

import numpy as np
import pytest

from support import ROOT, needs_program
from thresholding._core import kernels

SIMD = ROOT / "_ext" / "simd"
OPERATION = re.compile(r"\b(?:bytes|shorts|ints|floats|doubles)_[a-z_]+\b")


def test_every_layer_has_every_operation():
    names = [set(OPERATION.findall(path.read_text("utf-8"))) for path in SIMD.glob("vector_*.h")]
    made_by_macros = {name for found in names for name in found if name.endswith(("_all", "_load"))}
    assert len(names) == 3
    assert len({frozenset(found - made_by_macros) for found in names}) == 1


def test_only_the_layer_names_an_instruction_set():
    for path in (ROOT / "_ext").glob("*/*"):
        if not path.name.startswith(("vector", "cpu.")):
            assert not re.search(r"_mm\d*_|\bv\w+q_[usf]\d|__AVX|__SSE", path.read_text("utf-8")), (
                path
            )


def run_loops(folder, *flags):
    compiler = shlex.split(sysconfig.get_config_var("CC") or "cc")[0]
    needs_program(compiler)
    source, program = ROOT / "tests" / "core" / "vector_loops.c", folder / "loops"
    build = [
        compiler,
        "-O1",
        "-ffp-contract=off",
        *flags,
        f"-I{SIMD}",
        source,
        "-o",
        program,
        "-lm",
    ]
    subprocess.run(build, check=True)
    return np.array(subprocess.check_output([program], text=True).split(), int)


@pytest.mark.parametrize(
    ("level", "flags"),
    [
        ("baseline", ["-DTHRESHOLDING_PLAIN_C"]),
        ("baseline", []),
        ("avx2", ["-mavx2", "-mfma"]),
        ("avx512", ["-mfma", "-mavx512bw", "-mavx512vl"]),
    ],
)
def test_the_loops_equal_their_literal_twins(level, flags, tmp_path):
    if kernels.LEVELS.index(level) > kernels.cpu.highest_level():
        pytest.skip(f"this {platform.machine()} has no {level}")
    checked, wrong = run_loops(tmp_path, *flags)
    assert checked > 100_000
    assert wrong == 0
