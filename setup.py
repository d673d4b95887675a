"""Builds the kernels: each source is translated once and compiled for every CPU level.

Every .pyx file under _ext is a kernel, known by its name alone. One that gains little from wider
vectors starts with the line `# cpu-levels: baseline`, and is compiled once. One that starts with
`# cpu-levels: dotprod too` is also compiled for the dot products of 64-bit ARM.

A build in place is for this machine, and makes only the baseline and the CPU's own level, unless
THRESHOLDING_ALL_LEVELS=1. THRESHOLDING_CHECKED=1 builds with unpadded scratch, for sanitizers.
"""

import gc
import multiprocessing
import os
import subprocess
import sys
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

SOURCES = Path("_ext")
CHECKED = os.environ.get("THRESHOLDING_CHECKED") == "1"
ALL_LEVELS = CHECKED or os.environ.get("THRESHOLDING_ALL_LEVELS") == "1"
# One build serves Python 3.11 and all later ones, except those without the GIL.
STABLE_ABI = not sysconfig.get_config_var("Py_GIL_DISABLED")
MACROS = [("Py_LIMITED_API", "0x030B0000")] * STABLE_ABI + [("THRESHOLDING_CHECKED", "1")] * CHECKED
JOBS = min(os.cpu_count() or 1, 8)
GENERATED = Path("build", "checked" if CHECKED else "generated")

# _ext/simd/cpu.h must check every feature that these flags allow.
AVX2 = ["-mavx2", "-mfma", "-mbmi", "-mbmi2", "-mpopcnt"]
AVX512 = [*AVX2, "-mavx512f", "-mavx512dq", "-mavx512cd", "-mavx512bw", "-mavx512vl"]
# No contraction: a fused multiply-add rounds differently, and results must not depend on the CPU.
UNIX_FLAGS = ["-O3", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math"]
# Before Visual Studio 2022, /fp:precise allows contraction, and no flag forbids that alone.
MSVC_PREAMBLE = "#ifdef _MSC_VER\n#pragma fp_contract(off)\n#endif\n"
# The parts of -O3 that the kernels gain from; the rest nearly doubles the time to build.
GCC_FLAGS = ["-O2", "-ftree-vectorize", "-fvect-cost-model=dynamic", "-fpeel-loops"]
# A stencil reads more rows than GCC will test for overlap by default.
GCC_FLAGS += ["--param=vect-max-version-for-alias-checks=40"]
# These only cost time. ci/cross.sh looks for warnings.
GCC_FLAGS += ["-w", "-fno-inline-functions-called-once", "-fno-gcse", "-fno-ipa-icf"]
# Quicker to build and a few per cent slower to run, so only for `spares`.
GCC_SPARE_FLAGS = ["-fno-expensive-optimizations", "-fno-thread-jumps", "-fno-inline-functions"]
GCC_SPARE_FLAGS += ["--param=vect-epilogues-nomask=0"]
COMMON_HEADERS = '#define PY_SSIZE_T_CLEAN\n#include <Python.h>\n#include "simd/vector.h"\n'
FLAGS = {
    "unix": {
        "baseline": [],
        "dotprod": ["-march=armv8.2-a+dotprod"],
        "avx2": AVX2,
        "avx512": [*AVX512, "-mprefer-vector-width=512"],
    },
    "msvc": {"baseline": [], "avx2": ["/arch:AVX2"], "avx512": ["/arch:AVX512"]},
}


def architectures() -> set[str]:
    """Return the target architectures. On macOS one file may hold two."""
    named = os.environ.get("ARCHFLAGS") or sysconfig.get_platform()
    named = named.replace("universal2", "x86_64 arm64").replace("amd64", "x86_64")
    return {name for name in ("x86_64", "arm64") if name in named}


def targets_x86_64() -> bool:
    return "x86_64" in architectures()


def level_flags(family: str, level: str) -> list[str]:
    """Return a level's flags. In a universal build, only the half for x86 may get them."""
    prefix = ["-Xarch_x86_64"] * (len(architectures()) > 1)
    return [word for flag in FLAGS[family][level] for word in (*prefix, flag)]


def levels_of(kernel: Path) -> list[str]:
    first_line = kernel.read_text("utf-8").partition("\n")[0]
    if targets_x86_64() and first_line != "# cpu-levels: baseline":
        return ["baseline", "avx2", "avx512"]
    # Apple's baseline has dot products already. A 32-bit Python may run on a 64-bit kernel.
    arm64 = sysconfig.get_platform() == "linux-aarch64" and sys.maxsize > 2**32
    return ["baseline"] + ["dotprod"] * (arm64 and first_line == "# cpu-levels: dotprod too")


def is_gcc(compiler: list[str]) -> bool:
    """Ask the whole command, since `cc` may be GCC, `gcc` may be clang, and ccache runs either."""
    done = subprocess.run([*compiler, "--version"], capture_output=True, text=True)
    return "Free Software Foundation" in done.stdout


def has_vectors(compiler: list[str]) -> bool:
    """Return whether the target has vectors. Without them, GCC 12 miscompiles uint16 products."""
    command = [*compiler, "-dM", "-E", "-x", "c", os.devnull]
    macros = subprocess.run(command, capture_output=True, text=True).stdout.split()
    return "__SSE2__" in macros or "__ARM_NEON" in macros


def extensions() -> list[Extension]:
    kernels = {path.stem: path for path in sorted(SOURCES.glob("*/*.pyx"))}
    if len(kernels) != len(list(SOURCES.glob("*/*.pyx"))):
        raise SystemExit("two kernels under _ext have the same name")
    gc.set_threshold(200_000)  # Cython spends a fifth of its time collecting no garbage
    translated = cythonize(
        [Extension(name, [path.as_posix()]) for name, path in kernels.items()],
        # Only a fork can start workers without running this file again.
        nthreads=JOBS if multiprocessing.get_start_method() == "fork" else 0,
        build_dir=str(GENERATED),
        include_path=[str(SOURCES)],
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "binding": False,
            "emit_code_comments": CHECKED,  # they help to read a sanitizer's report
            "freethreading_compatible": True,  # the kernels keep no state between calls
        },
    )
    headers = [path.as_posix() for path in SOURCES.glob("*/*.h")]
    found = []
    # The longest first, so that the compilers finish together.
    for module in sorted(translated, key=lambda module: -os.path.getsize(module.sources[0])):
        source = Path(module.sources[0])
        for level in levels_of(kernels[module.name]):
            # Each level has a folder of its own, or they would share one object file and, with
            # MSVC, one import library.
            wrapper = source.parent / level / f"{module.name}_kernel.c"
            text = f'{MSVC_PREAMBLE}#include "../{source.name}"\n'
            if not wrapper.exists() or wrapper.read_text() != text:
                wrapper.parent.mkdir(exist_ok=True)
                wrapper.write_text(text)
            found.append(
                Extension(
                    f"thresholding._ext.{level}.{module.name}",
                    [wrapper.as_posix()],
                    include_dirs=[str(SOURCES)],
                    define_macros=MACROS,
                    py_limited_api=STABLE_ABI,
                    depends=[source.as_posix(), *headers],
                )
            )
    return found


def level_of(extension: Extension) -> str:
    return extension.name.split(".")[2]


def spares(built: list[Extension]) -> list[Extension]:
    """Return the baseline copies of kernels that have a higher level, and so seldom run."""
    higher = {e.name.replace(level_of(e), "baseline") for e in built if level_of(e) != "baseline"}
    return [extension for extension in built if extension.name in higher]


class BuildKernels(build_ext):
    def finalize_options(self) -> None:
        super().finalize_options()
        self.parallel = self.parallel or JOBS
        self.for_this_cpu = self.inplace and not ALL_LEVELS

    def own_level(self) -> str | None:
        """Build the kernel that detects the CPU level, and ask it.

        Return None if it cannot run here.
        """
        (probe,) = (found for found in self.extensions if found.name.endswith(".baseline.cpu"))
        self.build_extension(probe)
        folder = Path(self.get_ext_fullpath(probe.name)).parent.resolve()
        question = (
            f"import sys; sys.path[0] = {str(folder)!r}; import cpu; print(cpu.highest_level())"
        )
        done = subprocess.run([sys.executable, "-c", question], capture_output=True, text=True)
        return list(FLAGS["unix"])[int(done.stdout.split()[-1])] if done.returncode == 0 else None

    def precompile_headers(self) -> None:
        """Precompile the headers, which would otherwise take a sixth of GCC's time."""
        for level in {level_of(extension) for extension in self.extensions}:
            kernels = [extension for extension in self.extensions if level_of(extension) == level]
            header = Path(self.build_temp, f"{level}.h")
            header.parent.mkdir(parents=True, exist_ok=True)
            header.write_text(COMMON_HEADERS)
            flags = [f"-D{name}={value}" for name, value in MACROS] + kernels[0].extra_compile_args
            flags += [f"-I{folder}" for folder in (SOURCES, *self.compiler.include_dirs)]
            self.spawn([*self.compiler.compiler_so, *flags, str(header), "-o", f"{header}.gch"])
            for extension in kernels:
                extension.extra_compile_args += ["-include", str(header)]

    def build_extensions(self) -> None:
        family = "msvc" if self.compiler.compiler_type == "msvc" else "unix"
        shared = ["/O2", "/fp:precise"] if family == "msvc" else [*UNIX_FLAGS]
        if family == "unix":
            shared.append("-O1" if CHECKED else "-g0")
        by_gcc = family == "unix" and not CHECKED and is_gcc(self.compiler.compiler_so)
        if by_gcc:  # x86 orders instructions itself
            shared += GCC_FLAGS + ["-fno-schedule-insns2"] * targets_x86_64()
            shared += [] if has_vectors(self.compiler.compiler_so) else ["-fno-tree-vectorize"]
        for extension in self.extensions:
            extension.extra_compile_args = shared + level_flags(family, level_of(extension))
            if sys.platform == "linux":  # auditwheel must see a C library, which few kernels call
                extension.extra_link_args = ["-Wl,--no-as-needed", "-lc"]
        if self.for_this_cpu and (own := self.own_level()):
            self.extensions = [e for e in self.extensions if level_of(e) in ("baseline", own)]
        if by_gcc:
            self.precompile_headers()
        if by_gcc and self.for_this_cpu:
            for extension in spares(self.extensions):
                extension.extra_compile_args += GCC_SPARE_FLAGS
        super().build_extensions()

    def run(self) -> None:
        super().run()
        # What an earlier build left in place may be stale: a level or a kernel that is not built
        # now, or one for this Python's version alone, which it would prefer.
        built = {
            Path(self.get_ext_fullpath(extension.name)).resolve() for extension in self.extensions
        }
        suffixes = sysconfig.get_config_var("EXT_SUFFIX"), *{"".join(p.suffixes) for p in built}
        for path in Path("thresholding", "_ext").glob("*/*") if self.inplace else ():
            if "".join(path.suffixes) in suffixes and path.resolve() not in built:
                path.unlink()


if __name__ == "__main__":  # ci/cross/compile.py reads the kernels and flags from here
    setup(
        ext_modules=extensions(),
        cmdclass={"build_ext": BuildKernels},
        options={"bdist_wheel": {"py_limited_api": "cp311"}} if STABLE_ABI else {},
    )
