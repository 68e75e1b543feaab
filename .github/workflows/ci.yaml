# UNTRIED: this has never run on GitHub. actionlint accepts it. .ci/run has run on Debian 12, and the
# tests of the Windows job under wine. Nothing has run on macOS.
name: CI

on: [push, pull_request]

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    # Debian with Python 3.11. Ubuntu's own chromium package is a snap.
    container: python:3.11-bookworm
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - run: bash .ci/run

  portable:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: >-
          python -m pip install --constraint .ci/constraints.txt
          ".[plot,excel,peers,cec]" hypothesis pandas psutil pytest pytest-xdist
      # Without CI in the environment, a test whose tool is missing is skipped.
      - run: env -u CI xargs python -m pytest -q -n 2 < tests/platforms/portable.txt
