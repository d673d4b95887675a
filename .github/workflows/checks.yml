name: checks
on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:
permissions:
  contents: read
jobs:
  check:
    name: ${{ matrix.name }}
    runs-on: ubuntu-24.04
    container: debian:12
    strategy:
      fail-fast: false
      matrix:
        include:
          - {name: quick, script: bash .ci/run}
          - {name: installs, script: bash ci/wheel.sh extras oldest git frozen && bash ci/old-cpus.sh}
          - {name: wheel configuration, script: bash ci/check-wheel-config.sh}
          - {name: scikit-image, script: bash ci/test.sh && bash ci/scikit-image-tests.sh}
          - {name: sanitizers, script: bash ci/test.sh && bash ci/checked-build.sh sanitize}
          - {name: data races, script: bash ci/test.sh && bash ci/checked-build.sh threads}
          - {name: clang, script: bash ci/test.sh && bash ci/checked-build.sh clang}
          - {name: other systems, script: bash ci/cross.sh}
          - {name: wine, script: bash ci/test.sh && bash ci/wine.sh, conda: true}
          - {name: avx512, script: bash ci/test.sh && bash ci/avx512.sh}
          - {name: arm64, script: bash ci/test.sh && bash ci/arm.sh arm64}
          - {name: armhf, script: bash ci/test.sh && bash ci/arm.sh armhf}
    steps:
      - run: apt-get update && apt-get install -y git g++ pkg-config python3-dev python3-venv
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - run: git config --global --add safe.directory '*'
      - if: matrix.conda
        run: apt-get install -y bzip2 curl
      - if: matrix.conda
        uses: mamba-org/setup-micromamba@v2
        with:
          init-shell: none
      - run: bash -c "$SCRIPT"
        env:
          SCRIPT: ${{ matrix.script }}
  pythons:
    name: Python ${{ matrix.python }}
    runs-on: ubuntu-24.04
    strategy:
      fail-fast: false
      matrix:
        python: ["3.12", "3.13", "3.14", "3.15", "3.14t"]
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        id: tested
        with:
          python-version: ${{ matrix.python }}
          update-environment: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: bash ci/test.sh && bash ci/build-wheel.sh wheelhouse && bash ci/pythons.sh "$TESTED"
        env:
          TESTED: ${{ steps.tested.outputs.python-path }}
