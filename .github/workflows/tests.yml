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
      - uses: actions/checkout@de0fac2e4500dabe0009e67214ff5f5447ce83dd # v6.0.2
        with:
          persist-credentials: false
      - uses: actions/setup-python@a309ff8b426b58ec0e2a45f0f869d46889d02405 # v6.2.0
        with:
          python-version: ${{ matrix.python }}
      - run: bash .ci/$SCRIPT
        env:
          SCRIPT: ${{ matrix.script }}
