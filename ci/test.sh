#!/usr/bin/env bash
# Builds the checkout in a fresh virtual environment, .venv-test, and runs the tests.
set -euo pipefail
cd "$(dirname "$0")/.."
"${PYTHON:-python3}" -m venv --clear .venv-test
THRESHOLDING_ALL_LEVELS=1 .venv-test/bin/pip install -q -e ".[test]"
.venv-test/bin/python -m pytest -q -n auto --maxprocesses 4 --dist worksteal "$@"
