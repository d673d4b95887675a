#!/usr/bin/env bash
# Builds the documentation site into site/, in the environment that ci/test.sh made.
# A warning, a broken link or an example that fails is an error.
set -euo pipefail
cd "$(dirname "$0")/.."
export PATH="$PWD/.venv-test/bin:$PATH"
python ci/requirements.py docs | pip install -q -r /dev/stdin
sphinx-build -W -E -q -c docs/site . site
