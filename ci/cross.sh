#!/usr/bin/env bash
# Compiles every kernel, at every CPU level, for the systems that cannot be run here.
# Arguments, in Zig's names for targets, take the place of the list.
set -euo pipefail
cd "$(dirname "$0")/.."
[ $# -gt 0 ] || set -- {x86_64,aarch64}-{macos,linux-musl} x86_64-windows-gnu
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
"${PYTHON:-python3}" -m venv "$work/tools"
"$work/tools/bin/pip" install -q --upgrade setuptools Cython ziglang
bash ci/copy-checkout.sh "$work/source"
cd "$work/source"
ZIG_GLOBAL_CACHE_DIR=$work/cache "$work/tools/bin/python" ci/cross/compile.py "$@"
