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
          - { script: portability, python: "3.11" }
    steps:
      - uses: actions/checkout@34e114876b0b11c390a56381ad16ebd13914f8d5 # v4.3.1
        with:
          persist-credentials: false
      - uses: actions/setup-python@a26af69be951a213d495a4c3e4e4022e16d87065 # v5.6.0
        with:
          python-version: ${{ matrix.python }}
      - run: bash .ci/$SCRIPT
        env:
          SCRIPT: ${{ matrix.script }}
