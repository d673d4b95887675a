#!/usr/bin/env bash
# Checks what can be checked without building: cibuildwheel's targets, and the workflows' syntax.
set -euo pipefail
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
"${PYTHON:-python3}" -m venv "$work"
"$work/bin/pip" install -q cibuildwheel check-jsonschema zizmor
for target in linux:x86_64,aarch64,armv7l macos:x86_64,arm64 windows:AMD64; do
  "$work/bin/cibuildwheel" --print-build-identifiers --platform "${target%:*}" --archs "${target#*:}"
done | sort >"$work/found"
printf '%s\n' {cp31{1..5},cp314t}-{{many,musl}linux_{x86_64,aarch64},manylinux_armv7l,macosx_{x86_64,arm64},win_amd64} |
  sort | diff - "$work/found"
echo "$(wc -l <"$work/found") targets configured"
"$work/bin/check-jsonschema" --builtin-schema vendor.github-workflows .github/workflows/*.yml
"$work/bin/zizmor" --offline --config ci/zizmor.yml .github/workflows
