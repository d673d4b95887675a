#!/usr/bin/env bash
# Runs the Windows code under Wine: the loops and the pool's atomics in C, also by their branches for
# MSVC; then the tests on Python for Windows, with kernels from Zig's clang, whose bytes must equal
# this machine's. Needs Debian on x86-64 with AVX2, micromamba, and ci/test.sh's build to compare.
# Arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")/.."
bash ci/system-packages.sh wine wine64
work=$(mktemp -d)
export WINEPREFIX=$work/wine WINEDEBUG=-all ZIG_GLOBAL_CACHE_DIR=$work/cache
# NumPy needs more of the C library than Wine's own has. A crash must not wait for a debugger.
export WINEDLLOVERRIDES="ucrtbase=n,b;winedbg.exe=d"
trap 'wineserver -k || true; rm -rf "$work"' EXIT
.venv-test/bin/python tests/fingerprint.py | tail -n +2 >"$work/here"
"${PYTHON:-python3}" -m venv "$work/tools"
"$work/tools/bin/pip" install -q --upgrade setuptools Cython ziglang uv
bash ci/copy-checkout.sh "$work/source"
cd "$work/source"
wine winecfg -v win10 >/dev/null 2>&1

# Python under Wine can use pipes as its standard streams, but not files.
windows() { : | wine "$@" 2>&1 | tr -d '\r'; }

zig_cc() { "$work/tools/bin/python" -m ziglang cc -target x86_64-windows-gnu -O2 -s "$@"; }

run_c() { # a source, and flags
  zig_cc -O1 -ffp-contract=off -I_ext -I_ext/simd "$@" -c -o "$work/check.o"
  zig_cc "$work/check.o" -o "$work/check.exe"
  local counts
  counts=$(windows "$work/check.exe")
  echo "$*: $counts (checked, wrong)"
  [[ $counts =~ ^[1-9][0-9]*\ 0$ ]]
}
for branches in "" "-include ci/cross/as_msvc.h"; do
  run_c tests/core/vector_loops.c -mcpu=baseline $branches
  run_c tests/core/vector_loops.c -mcpu=x86_64_v3 $branches
  run_c ci/cross/threads.c $branches
done

# NumPy 1.26 is the harder case: on Windows, its default integer has 32 bits.
micromamba create -y -q -p "$work/python" --platform win-64 -c conda-forge python=3.11
"$work/tools/bin/uv" pip install -q --python "$work/tools" --python-platform windows \
  --python-version 3.11 --only-binary :all: --target "$work/python/Lib/site-packages" \
  -r <("$work/tools/bin/python" ci/requirements.py tiff pdf heic dask) \
  "numpy==1.26.4" pytest pytest-xdist scikit-image
"$work/tools/bin/python" ci/cross/compile.py --python "$work/python" x86_64-windows-gnu
for level in baseline avx2; do
  THRESHOLDING_CPU=$level PYTHONPATH=. windows "$work/python/python.exe" tests/fingerprint.py |
    diff <(echo $level; cat "$work/here") -
  echo "Windows, $level: $(wc -l <"$work/here") results identical to Linux's"
done
windows "$work/python/python.exe" -m pytest -q -n auto --maxprocesses 4 --dist worksteal "$@"
