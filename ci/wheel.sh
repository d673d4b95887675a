#!/usr/bin/env bash
# Builds the sdist, then the wheel from it, repairs that into wheelhouse/, and tests it installed.
# PYTHON picks the interpreter. Arguments add installs: extras, oldest (libraries), git.
set -euo pipefail
cd "$(dirname "$0")/.."
checkout=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

"${PYTHON:-python3}" -m venv "$work/tools"
"$work/tools/bin/pip" install -q build auditwheel patchelf abi3audit
bash ci/copy-checkout.sh "$work/source"
"$work/tools/bin/python" -m build --outdir "$work/dist" "$work/source" >"$work/build.log" 2>&1 ||
  { cat "$work/build.log"; exit 1; }
PATH="$work/tools/bin:$PATH" auditwheel repair -w "$work/repaired" "$work"/dist/*.whl 2>"$work/repair.log" ||
  { cat "$work/repair.log"; exit 1; }
wheel=$(echo "$work"/repaired/*.whl)
"$work/tools/bin/abi3audit" --strict "$wheel"
echo "$(basename "$wheel"): $(wc -c <"$wheel") bytes"
[ "$(wc -c <"$wheel")" -lt 8000000 ] || { echo "the wheel must stay under 8 MB"; exit 1; }
mkdir -p wheelhouse
cp "$wheel" wheelhouse/

# The tests come from the sdist, with no package beside them to shadow the installed one.
mkdir "$work/sdist"
tar -xzf "$work"/dist/*.tar.gz -C "$work/sdist" --strip-components 1
rm -r "$work/sdist/thresholding"
cd "$work/sdist"

check() { # the arguments of pip install
  "${PYTHON:-python3}" -m venv --clear "$work/user"
  local bin=$work/user/bin
  "$bin/pip" install -q "$@"
  "$bin/thresholding" --version
  "$bin/python" examples/render_page.py sample.png
  "$bin/thresholding" binarize sample.png -o clean.tif --overwrite
  "$bin/python" -c "import numpy; print('NumPy', numpy.__version__)"
  "$bin/pip" install -q pytest pytest-xdist
  "$bin/python" -m pytest -q -n auto --maxprocesses 4
}

check "$wheel"
for way in "$@"; do
  case $way in
    extras) check "${wheel}[test]" ;;
    oldest) check "${wheel}[tiff,pdf]" "numpy==1.26.0" "pillow==11.0.0" \
      "pikepdf==10.0.0" "pypdfium2==5.0.0" "simplejpeg==1.8.0" ;;  # which need Python 3.11 or 3.12
    git) check "git+file://$checkout" ;;
    *) echo "usage: ci/wheel.sh [extras] [oldest] [git]" >&2; exit 2 ;;
  esac
done
