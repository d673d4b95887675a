#!/usr/bin/env bash
# Builds the wheel into wheelhouse/, and tests it installed, outside the checkout.
# PYTHON picks the interpreter. Arguments add installs:
#   extras  with every extra, and the tests' own libraries
#   oldest  with every floor of pyproject.toml at once, which needs Python 3.11
#   git     from a git URL
#   frozen  in a program that PyInstaller makes
set -euo pipefail
cd "$(dirname "$0")/.."
checkout=$PWD
for way in "$@"; do
  [[ $way =~ ^(extras|oldest|git|frozen)$ ]] ||
    { echo "usage: ci/wheel.sh [extras] [oldest] [git] [frozen]" >&2; exit 2; }
done
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
bash ci/build-wheel.sh wheelhouse
wheel=$(echo "$checkout"/wheelhouse/thresholding-*.whl)
cp -r wheelhouse/tests-only "$work"
cd "$work/tests-only"
bin=$work/user/bin

install() { # the arguments of pip install
  "${PYTHON:-python3}" -m venv --clear "$work/user"
  "$bin/pip" install -q "$@"
}

binarize_a_page() { # with this command
  "$1" --version
  "$bin/python" examples/render_page.py sample.jpg
  "$1" binarize sample.jpg -o "$2" --overwrite
}

run_tests() {
  binarize_a_page "$bin/thresholding" clean.tif
  "$bin/pip" install -q pytest pytest-xdist
  "$bin/python" -m pytest -q -n auto --maxprocesses 4 --dist worksteal
}

install "$wheel"
run_tests
"$bin/python" tests/fingerprint.py >../wheel.digests
for way in "$@"; do
  echo "== $way"
  case $way in
    extras)
      install "${wheel}[test]"
      run_tests ;;
    oldest)
      install uv
      "$bin/python" ci/requirements.py all >../floors.txt
      "$bin/uv" pip install --python "$bin/python" --only-binary :all: --resolution lowest-direct \
        -r ../floors.txt
      "$bin/pip" install -q --no-deps "$wheel"
      "$bin/python" ci/requirements.py --at-floors all
      # With the real files, on which old decoders differ most.
      THRESHOLDING_TEST_DATA=${THRESHOLDING_TEST_DATA:-$checkout/../shared} run_tests ;;
    git)
      install "git+file://$checkout"
      run_tests ;;
    frozen)
      install "${wheel}[tiff,pdf,heic]" pyinstaller
      echo "from thresholding._cli.main import program; raise SystemExit(program())" >../command.py
      for program in ../command.py tests/fingerprint.py; do
        "$bin/pyinstaller" --log-level ERROR --distpath ../frozen "$program"
      done
      ../frozen/fingerprint/fingerprint | diff ../wheel.digests -
      binarize_a_page ../frozen/command/command frozen.pdf
      "$bin/python" -c "import tifffile, numpy; tifffile.imwrite('deep.tif', numpy.eye(99), compression='zstd')"
      ../frozen/command/command binarize frozen.pdf deep.tif --merge -o frozen.tif ;;
  esac
  echo "$way: passed"
done
