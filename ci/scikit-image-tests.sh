#!/usr/bin/env bash
# Runs scikit-image's own tests of its threshold functions, unchanged, against ours.
# They are only in its sdist. Name a copy of that, or pip fetches one and spends minutes building it.
set -euo pipefail
cd "$(dirname "$0")/.."
checkout=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
if [ $# -gt 0 ]; then
  cp "$1" "$work/sdist.tar.gz"
else
  .venv-test/bin/pip download -q --no-deps --no-binary scikit-image -d "$work" scikit-image==0.26.0
fi
tar -xzf "$work"/*.tar.gz -C "$work" --wildcards '*/filters/test_thresholding.py' --transform 's|.*/||'
cd "$work"
MPLBACKEND=Agg PYTHONPATH="$checkout/ci" "$checkout/.venv-test/bin/python" -m pytest -q -p stand_in test_thresholding.py
