"""Estimates the cycles a pixel on a Cortex-A72, and checks that the work is done in NEON.

    python ci/arm_cycles.py QEMU [its options] PYTHON

qemu logs each instruction that the kernel executes on a frame of noise, and llvm-mca schedules that
trace. It models no cache and no branch misses: these are estimates.
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROWS, COLUMNS = 96, 1024
CALLS = {"sauvola": "window_size=15", "bradley": "window_size=15", "wellner": "s=51"}
SCRIPT = """
import numpy as np, thresholding as th
th.binarize(np.random.default_rng(0).integers(0, 256, ({}, {}), np.uint8), "{}", workers=1, {})
print(open("/proc/self/maps").read())
"""
MOST_SCALAR_INSTRUCTIONS = 3  # for each pixel; a loop over single pixels would take several


def kernels_in(maps):
    """Return the range of addresses of each of our loaded kernels."""
    spans = {}
    for start, end, path in re.findall(r"^(\w+)-(\w+) .* (\S*/_ext/\S*\.so)$", maps, re.M):
        spans[path] = spans.get(path, (int(start, 16),))[0], int(end, 16)
    return spans


def instructions(library, start):
    command = ["aarch64-linux-gnu-objdump", "-d", "--no-show-raw-insn", library]
    lines = re.findall(r"^ *(\w+):\t(.*)", subprocess.check_output(command, text=True), re.M)
    found = {}
    for address, text in lines:
        text = re.sub(r"\w+ <.*", ".", text.partition("//")[0])
        # llvm-mca would take a call for 100 cycles, but the trace goes on into it.
        found[start + int(address, 16)] = "b ." if re.match(r"blr?\s", text) else text
    return found


def trace(qemu, script):
    """Run twice: first to learn where the kernels are loaded, then to log only those addresses."""
    spans = kernels_in(subprocess.check_output([*qemu, "-c", script], text=True))
    code = {}
    for library, (start, _) in spans.items():
        code |= instructions(library, start)
    ranges = ",".join(f"{start:#x}..{end - 1:#x}" for start, end in spans.values())
    offered = subprocess.run([qemu[0], "-h"], capture_output=True, text=True).stdout
    single = "-one-insn-per-tb" if "-one-insn-per-tb" in offered else "-singlestep"
    with tempfile.NamedTemporaryFile("r") as log:
        options = [single, "-d", "exec,nochain", "-dfilter", ranges, "-D", log.name]
        maps = subprocess.check_output([qemu[0], *options, *qemu[1:], "-c", script], text=True)
        assert kernels_in(maps) == spans, "the kernels moved between the two runs"
        return [code[int(at, 16)] for at in re.findall(r"\[\w+/(\w+)/", Path(log.name).read_text())]


def pieces(executed, size=10_000):
    """Split the trace, since llvm-mca takes quadratic time on a long one."""
    return ("\n".join(executed[at : at + size]) for at in range(0, len(executed), size))


def cycles_of(code):
    command = ["llvm-mca", "-mtriple=aarch64", "-mcpu=cortex-a72", "-iterations=1"]
    command += ["-all-views=false", "-summary-view"]
    report = subprocess.run(command, input=code, capture_output=True, text=True, check=True)
    return int(re.search(r"Total Cycles: +(\d+)", report.stdout)[1])


def main(qemu):
    problems = []
    for method, parameters in CALLS.items():
        executed = trace(qemu, SCRIPT.format(ROWS, COLUMNS, method, parameters))
        cycles = sum(map(cycles_of, pieces(executed))) / ROWS / COLUMNS
        vector = sum(bool(re.search(r"\b[vq]\d+\b", line)) for line in executed) / ROWS / COLUMNS
        scalar = len(executed) / ROWS / COLUMNS - vector
        print(
            f"{method}: {cycles:.2f} cycles, {vector:.2f} NEON and {scalar:.2f} other instructions"
        )
        if scalar > MOST_SCALAR_INSTRUCTIONS:
            problems.append(f"{method} runs a scalar loop")
    return "\n".join(problems) or 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
