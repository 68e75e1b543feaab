# UNTRIED: this has never run on GitHub. It only calls .ci/run, which has run on Debian 12.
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
