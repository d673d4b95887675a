#!/usr/bin/env bash
# Builds the sdist, then the wheel from it, and repairs and audits that. PYTHON picks the interpreter.
# The folder named gets the wheel, and in `tests-only` the sdist's files without the package, which
# would hide an installed one.
set -euo pipefail
out=$(realpath -m "$1")
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

"${PYTHON:-python3}" -m venv "$work/tools"
"$work/tools/bin/pip" install -q build auditwheel patchelf
bash ci/copy-checkout.sh "$work/source"
"$work/tools/bin/python" -m build --outdir "$work/dist" "$work/source" >"$work/build.log" 2>&1 ||
  { cat "$work/build.log"; exit 1; }
PATH="$work/tools/bin:$PATH" auditwheel repair -w "$work/repaired" "$work"/dist/*.whl 2>"$work/repair.log" ||
  { cat "$work/repair.log"; exit 1; }
wheel=$(echo "$work"/repaired/*.whl)
if [[ $wheel = *-abi3-* ]]; then
  "$work/tools/bin/pip" install -q abi3audit
  "$work/tools/bin/abi3audit" --strict "$wheel"
fi
echo "$(basename "$wheel"): $(wc -c <"$wheel") bytes"
[ "$(wc -c <"$wheel")" -lt 8000000 ] || { echo "the wheel must stay under 8 MB"; exit 1; }

rm -rf "$out/tests-only" "$out"/thresholding-*.whl
mkdir -p "$out/tests-only"
cp "$wheel" "$out"
tar -xzf "$work"/dist/*.tar.gz -C "$out/tests-only" --strip-components 1
rm -r "$out/tests-only/thresholding"
