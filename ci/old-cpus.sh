#!/usr/bin/env bash
# Runs the wheel that ci/wheel.sh built on emulated x86-64 CPUs: each must pick its own level
# and give the bytes that this machine gives.
set -euo pipefail
cd "$(dirname "$0")/.."
bash ci/system-packages.sh qemu-user
unset OPENBLAS_CORETYPE  # or NumPy would use this machine's instructions on the old CPUs
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
"${PYTHON:-python3}" -m venv "$work"
"$work/bin/pip" install -q numpy
"$work/bin/pip" install -q --no-deps --no-index --find-links wheelhouse thresholding
"$work/bin/python" tests/fingerprint.py | tail -n +2 >"$work/native"
for case in Nehalem:baseline SandyBridge:baseline Haswell,-xsave:baseline Haswell:avx2; do
  THRESHOLDING_CPU=avx512 qemu-x86_64 -cpu "${case%:*}" "$work/bin/python" tests/fingerprint.py \
    >"$work/emulated" 2> >(grep -v "TCG doesn't support" >&2)
  level=$(head -n 1 "$work/emulated")
  [ "$level" = "${case#*:}" ] || { echo "${case%:*} picked $level"; exit 1; }
  tail -n +2 "$work/emulated" | diff "$work/native" -
  echo "${case%:*}: $level, $(wc -l <"$work/native") results identical"
done
