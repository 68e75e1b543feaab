PYTHON ?= python3
BIN := .venv/bin
PAPER := table1 table2 table3 table4 table5 table6 table7 table8 table9 examples
PAPER_CONFIGS := $(PAPER:%=configs/%.yaml)

.PHONY: reproduce test lint guard bench
.NOTPARALLEL:

# Compute the paper's nine tables and print them.
reproduce: .venv/installed
	$(BIN)/zoopt run $(PAPER_CONFIGS)
	$(BIN)/zoopt report results

test: lint guard
	$(BIN)/pytest -q -n 2

lint: .venv/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

# Recompute the tables from nothing; hold them to the paper and to the committed results.
guard: .venv/installed
	rm -rf build/results
	$(BIN)/zoopt run $(PAPER_CONFIGS) --out build/results
	$(BIN)/zoopt check build/results
	for name in $(PAPER); do $(BIN)/zoopt check build/results/$$name --against results || exit 1; done

bench: .venv/installed-dev
	$(BIN)/python benchmarks/speed.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/installed
