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
    name: ${{ matrix.script }}
    runs-on: ubuntu-latest
    permissions:
      contents: read
    container:
      image: mambaorg/micromamba:debian12-slim # zizmor: ignore[unpinned-images] only a Debian host
      options: --privileged --user root # for the chroots' private mounts
    strategy:
      fail-fast: false
      matrix:
        script:
          - crossbuild
          - portability free-threaded python3.14
          - portability kernels old-cpus windows-kernels workflows
          - portability manylinux-arm64
          - portability manylinux-x86_64
          - portability musllinux-arm64
          - portability musllinux-x86_64
          - portability windows-x86_64
    steps:
      - run: apt-get update && apt-get install --yes gcc git python3-dev python3-venv xz-utils
      - uses: actions/checkout@de0fac2e4500dabe0009e67214ff5f5447ce83dd # v6.0.2
        with:
          persist-credentials: false
      - run: git config --global --add safe.directory "$PWD"
      - run: bash .ci/$SCRIPT
        env:
          SCRIPT: ${{ matrix.script }}
