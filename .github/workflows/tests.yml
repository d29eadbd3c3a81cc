name: Tests

on:
  push:
    branches: [main]
  pull_request:

permissions: {}

jobs:
  checks:
    name: ${{ matrix.script }}, Python ${{ matrix.python }}
    runs-on: ubuntu-latest
    permissions:
      contents: read
    strategy:
      fail-fast: false
      matrix:
        include:
          - { script: run, python: "3.11" }
          - { script: wheel --git, python: "3.12" }
          - { script: wheel, python: "3.13" }
          - { script: wheel --oldest, python: "3.11" }
          - { script: sanitize, python: "3.11" }
    steps:
      - uses: actions/checkout@de0fac2e4500dabe0009e67214ff5f5447ce83dd # v6.0.2
        with:
          persist-credentials: false
      - uses: actions/setup-python@a309ff8b426b58ec0e2a45f0f869d46889d02405 # v6.2.0
        with:
          python-version: ${{ matrix.python }}
      - run: bash .ci/$SCRIPT
        env:
          SCRIPT: ${{ matrix.script }}

  portability:
    name: portability ${{ matrix.target }}
    runs-on: ubuntu-latest
    permissions:
      contents: read
    container:
      image: python:3.11-bookworm # zizmor: ignore[unpinned-images] it only names a Debian host
      options: --privileged # for the chroots' private mounts
    strategy:
      fail-fast: false
      matrix:
        target: [arm64, free-threaded, kernels, musl, old-cpus, python3.14, windows, workflows]
    steps:
      - uses: actions/checkout@de0fac2e4500dabe0009e67214ff5f5447ce83dd # v6.0.2
        with:
          persist-credentials: false
      - run: git config --global --add safe.directory "$PWD"
      - run: bash .ci/portability "$TARGET"
        env:
          TARGET: ${{ matrix.target }}
