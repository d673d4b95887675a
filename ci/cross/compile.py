"""Compiles every kernel for another system with Zig's clang. Any warning is an error.

Run it in a copy of the checkout. With --python, the folder of a Python for Windows, it also links
the kernels into the package.
"""

import argparse
import os
import runpy
import shutil
import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import ziglang

ZIG = Path(ziglang.__file__).with_name("zig")
WARNINGS = ["-Wall", "-Wextra", "-Werror", "-Wvla"]  # MSVC has no arrays of variable length
WARNINGS += ["-Wno-unused-parameter"]  # a callback's signature is given
WARNINGS += ["-Wno-unused-command-line-argument"]  # Zig's own
WARNINGS += ["-Wframe-larger-than=65536"]  # a thread's whole stack is 128 KB with musl


def portable_headers():
    folder = Path("build", "python-headers")
    shutil.copytree(sysconfig.get_path("include"), folder, dirs_exist_ok=True)
    shutil.copy(Path(__file__).with_name("pyconfig.h"), folder)
    return folder


def level_flags(build, level):
    """Return the CPU's features as Zig takes them: in one flag, which overrides clang's."""
    flags = build["FLAGS"]["unix"][level]
    if level == "dotprod":
        return ["-mcpu=generic+v8_2a+dotprod"]
    features = "".join(f"+{flag[2:]}" for flag in flags if "=" not in flag)
    return [f"-mcpu=baseline{features}", *(flag for flag in flags if "=" in flag)]


def kernels_for(target, build):
    machine, system = target.split("-")[:2]
    os.environ["_PYTHON_HOST_PLATFORM"] = f"{system}-{machine}"
    return build["extensions"]()


def compile_all(target, build, python):
    headers = python / "include" if python else portable_headers()
    shared = [ZIG, "cc", "-target", target, "-g0", *build["UNIX_FLAGS"], *WARNINGS, "-I_ext"]
    shared += ["-DNDEBUG", "-isystem", headers, *(f"-D{k}={v}" for k, v in build["MACROS"])]

    def compile_one(kernel):
        command = [*shared, *level_flags(build, kernel.name.split(".")[2]), *kernel.sources]
        if not python:  # the optimiser takes most of the time, and adds no warning
            command += ["-O0", "-fno-sanitize=all"]
        compiled = f"build/{kernel.name}.o"
        done = subprocess.run([*command, "-c", "-o", compiled], capture_output=True, text=True)
        if python and not done.returncode:  # apart, or Zig builds its C library for each level
            command = [ZIG, "cc", "-target", target, "-O2", "-s", "-shared", compiled]
            command += [python / "libs/python3.lib", "-o", kernel.name.replace(".", "/") + ".pyd"]
            done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode:
            print(f"{target}, {kernel.name}:\n{done.stderr}", file=sys.stderr)
        return done.returncode != 0

    kernels = kernels_for(target, build)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        failed = sum(pool.map(compile_one, kernels))
    levels = sorted({kernel.name.split(".")[2] for kernel in kernels})
    print(f"{target} ({', '.join(levels)}): {len(kernels)} kernels, {failed} failed", flush=True)
    return failed


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("targets", nargs="+")
    parser.add_argument("--python", type=Path)
    given = parser.parse_args()
    build = runpy.run_path("setup.py")
    sys.exit(sum(compile_all(target, build, given.python) for target in given.targets) > 0)
