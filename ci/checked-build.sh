#!/usr/bin/env bash
# Runs the tests on a build of its own, with the packages of ci/test.sh's environment.
#   sanitize: AddressSanitizer, UndefinedBehaviorSanitizer, long run
#   threads:  ThreadSanitizer, on the tests that share work among threads
#   clang:    an ordinary build by clang, whose bytes must equal the checkout's
# Further arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")/.."
python=$PWD/.venv-test/bin/python
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
case ${1:-} in
  sanitize)
    # GCC's "undefined" leaves out casts of floats that do not fit an integer.
    checks="-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all"
    # Python's own flags would define signed overflow, and so hide it.
    build=(CC=gcc THRESHOLDING_CHECKED=1 "CFLAGS=$checks -g -fno-wrapv" "LDFLAGS=$checks")
    # Python frees little at exit, so leaks cannot be told apart. Its own pools would hide overruns.
    # With a signal stack, the sanitizer reports its own clean-up of a daemon thread ended at exit.
    run=("LD_PRELOAD=$(gcc -print-file-name=libasan.so) $(gcc -print-file-name=libstdc++.so)"
      "ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1:use_sigaltstack=0:log_path=$work/report"
      "UBSAN_OPTIONS=log_path=$work/report" PYTHONMALLOC=malloc "THRESHOLDING_TEST_ROUNDS=${ROUNDS:-5}") ;;
  threads)
    build=(CC=gcc THRESHOLDING_CHECKED=1 "CFLAGS=-fsanitize=thread -g" LDFLAGS=-fsanitize=thread)
    # It needs addresses that are not randomised, and goes by default no further than a fork.
    run=("TSAN_OPTIONS=die_after_fork=0:log_path=$work/report" OPENBLAS_NUM_THREADS=1 setarch -R
      env "LD_PRELOAD=$(gcc -print-file-name=libtsan.so)")
    [ $# -gt 1 ] || set -- threads tests/core/test_{pool,threads,counting,estimates,short_cuts}.py \
      -k "not changes_meanwhile" ;;  # a race that the test itself makes
  clang)
    bash ci/system-packages.sh clang
    build=(CC=clang "LDSHARED=clang -shared" THRESHOLDING_ALL_LEVELS=1)
    run=() ;;
  *) echo "usage: ci/checked-build.sh sanitize|threads|clang" >&2; exit 2 ;;
esac
"$python" tests/fingerprint.py >"$work/expected"
"$python" -m pip install -q --upgrade setuptools Cython
bash ci/copy-checkout.sh "$work/source"
export THRESHOLDING_TEST_DATA=${THRESHOLDING_TEST_DATA:-$PWD/../shared}
cd "$work/source"
env "${build[@]}" "$python" setup.py -q build_ext --inplace >"$work/build.log" 2>&1 ||
  { cat "$work/build.log"; exit 1; }
reported() { cat "$work"/report.* 2>/dev/null | grep -v "failed to allocate"; }
status=0
PYTHONPATH="$PWD" setsid env "${run[@]}" "$python" -m pytest -q -n auto --maxprocesses 4 --dist worksteal "${@:2}" &
tests=$!
trap 'kill -KILL -- "-$tests" 2>/dev/null || true; rm -rf "$work"' EXIT
# A Dask worker that a sanitizer ends is replaced, and its test may then pass, or wait for ever.
while kill -0 "$tests" 2>/dev/null; do
  if reported >/dev/null; then sleep 2; reported; exit 1; fi
  sleep 1
done
wait "$tests" || status=$?
PYTHONPATH="$PWD" env "${run[@]}" "$python" tests/fingerprint.py | diff "$work/expected" - || status=1
if reported; then status=1; fi
exit $status
