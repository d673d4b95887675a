#!/usr/bin/env bash
# Copies the sources, and nothing built, to a folder: for builds that must not touch the checkout.
set -euo pipefail
mkdir -p "$1"
cd "$(dirname "$0")/.."
git ls-files -z --cached --others --exclude-standard | tar -c --null -T - | tar -x -C "$1"
