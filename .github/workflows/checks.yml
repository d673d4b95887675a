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
          - {name: installs, script: bash ci/wheel.sh extras oldest git && bash ci/old-cpus.sh}
          - {name: wheel configuration, script: bash ci/check-wheel-config.sh}
          - {name: scikit-image, script: bash ci/test.sh && bash ci/scikit-image-tests.sh}
          - {name: sanitizers, script: bash ci/test.sh && bash ci/checked-build.sh sanitize}
          - {name: data races, script: bash ci/test.sh && bash ci/checked-build.sh threads}
          - {name: clang, script: bash ci/test.sh && bash ci/checked-build.sh clang}
          - {name: avx512, script: bash ci/test.sh && bash ci/avx512.sh}
          - {name: arm64, script: bash ci/test.sh && bash ci/arm.sh arm64}
          - {name: armhf, script: bash ci/test.sh && bash ci/arm.sh armhf}
    steps:
      - run: apt-get update && apt-get install -y git g++ pkg-config python3-dev python3-venv
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - run: git config --global --add safe.directory '*'
      - run: bash -c "$SCRIPT"
        env:
          SCRIPT: ${{ matrix.script }}
