#!/usr/bin/env bash
# Installs the checkout in .venv, draws a shadowed and stained page, and binarizes it.
set -euo pipefail
cd "$(dirname "$0")/.."
"${PYTHON:-python3}" -m venv .venv
.venv/bin/pip install -e .
.venv/bin/python examples/render_page.py sample.png
.venv/bin/thresholding binarize sample.png -o sample-binary.png --overwrite
echo "Compare sample.png with sample-binary.png. For the command, run: source .venv/bin/activate"
