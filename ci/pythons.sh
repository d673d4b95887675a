#!/usr/bin/env bash
# Tests a wheel on each interpreter named, and compares its bytes with ci/test.sh's build.
# All share the stable-ABI wheel that ci/wheel.sh or ci/build-wheel.sh left in wheelhouse/, but for
# a free-threaded one, which builds its own.
set -euo pipefail
[ $# -gt 0 ] || { echo "usage: ci/pythons.sh PYTHON..." >&2; exit 2; }
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
.venv-test/bin/python tests/fingerprint.py >"$work/expected"

for python in "$@"; do
  built=$PWD/wheelhouse
  if "$python" -c "import sysconfig as s; exit(not s.get_config_var('Py_GIL_DISABLED'))"; then
    built=$work/free-threaded
    PYTHON=$python bash ci/build-wheel.sh "$built"
  fi
  "$python" -m venv --clear "$work/user"
  "$work/user/bin/pip" install -q "$built"/thresholding-*.whl pytest pytest-xdist
  "$work/user/bin/pip" install -q --only-binary :all: scikit-image ||
    echo "scikit-image has no wheel for $python, so the tests beside it will skip"
  rm -rf "$work/tests-only"
  cp -r "$built/tests-only" "$work"
  (
    cd "$work/tests-only"
    "$work/user/bin/python" tests/fingerprint.py | diff "$work/expected" -
    "$work/user/bin/python" -m pytest -q -n auto --maxprocesses 4 --dist worksteal
  )
  echo "$("$python" -VV): $(basename "$built"/thresholding-*.whl), identical results"
done
