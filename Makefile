PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint .ci/constraints.txt --editable
EXACT := table1 table2 table3 table4 table5 table6 table7 examples
PAPER := $(EXACT) table8 table9
# The lines of result.json that describe the computation, and not its outcome.
PROVENANCE := ^ *"(seconds|workers|reused_runs|zoopt|python|numpy|system|machine|cores)":

.PHONY: reproduce test quick lint guard bench
.NOTPARALLEL:

# Compute the paper's nine tables and print them.
# Where only the provenance is new, the committed file is put back, so the clone stays unchanged.
reproduce: .venv/installed
	$(BIN)/zoopt run $(PAPER:%=configs/%.yaml)
	@for file in $(PAPER:%=results/%/result.json); do \
	  if git diff --quiet -I '$(PROVENANCE)' -- $$file; then git checkout --quiet -- $$file; fi; \
	done 2>/dev/null || true
	$(BIN)/zoopt report results

test: lint guard
	$(BIN)/pytest -q -n 2 --dist worksteal

# For everyday work: the lint, Tables 1 to 7, and the tests that start no process.
quick: lint
	$(MAKE) guard PAPER="$(EXACT)"
	$(BIN)/pytest -q -n 2 --dist worksteal -p in_process_only

lint: .venv/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/lint-imports
	$(BIN)/mypy

# Recompute the tables from nothing; hold them to the paper and to the committed results.
guard: .venv/installed
	rm -rf build/results
	$(BIN)/zoopt run $(PAPER:%=configs/%.yaml) --out build/results
	$(BIN)/zoopt check build/results
	for name in $(PAPER); do $(BIN)/zoopt check build/results/$$name --against results || exit 1; done

bench: .venv/installed-dev
	$(BIN)/python benchmarks/speed.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml .ci/constraints.txt | $(BIN)/python
	$(INSTALL) .
	touch $@

.venv/installed-dev: pyproject.toml .ci/constraints.txt | $(BIN)/python
	$(INSTALL) ".[dev]"
	touch $@ .venv/installed
