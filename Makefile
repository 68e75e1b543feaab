PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint .ci/constraints.txt --editable
EXACT := table1 table2 table3 table4 table5 table6 table7 examples
PAPER := $(EXACT) table8 table9

.PHONY: reproduce record test pytest quick lint guard bench figures platforms

# Compute the paper's nine tables and print them. Where they agree, the clone stays unchanged.
reproduce: record
	$(BIN)/zoopt report results
	@bash .ci/keep-committed $(BIN)/zoopt $(PAPER:%=results/%)

# Compute them into results/, to be committed.
record: .venv/installed
	$(BIN)/zoopt run $(PAPER:%=configs/%.yaml)

# The guard runs beside the rest, at a lower priority, so that both end at about the same time.
test: .venv/installed-dev
	$(MAKE) -j 2 guard pytest

# Four workers keep two cores busy, as many tests wait for processes.
pytest: lint
	$(BIN)/pytest -q -n 4 --dist worksteal $(PYTEST_FLAGS)

# For everyday work: the lint, Tables 1 to 7, and the tests that are not slow and need no folder.
quick:
	$(MAKE) test PAPER="$(EXACT)" PYTEST_FLAGS="-n 2 -p in_process_only -m 'not slow'"

lint: .venv/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/lint-imports --no-logo
	$(BIN)/mypy

# Recompute the tables from nothing; hold them to the paper and to the committed results.
guard: .venv/installed
	rm -rf build/results
	$(BIN)/python -m compileall -q zoopt_cli
	nice -n 5 $(BIN)/zoopt run $(PAPER:%=configs/%.yaml) --out build/results
	$(BIN)/zoopt check build/results
	for name in $(PAPER); do $(BIN)/zoopt check build/results/$$name --against results || exit 1; done

# Windows Python under wine, a SLURM node, the newest Python and the lowest versions.
platforms: .venv/installed-dev
	bash .ci/platforms $(PARTS)

bench: .venv/installed-dev
	$(BIN)/python benchmarks/speed.py

# Hours of work, kept in build/figures. FIGURES="bbob plot" picks some.
figures: .venv/installed-dev
	$(BIN)/python -m pip install --quiet --constraint .ci/constraints.txt pybads
	OPENBLAS_NUM_THREADS=1 $(BIN)/python benchmarks/figures.py $(FIGURES)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml .ci/constraints.txt | $(BIN)/python
	$(INSTALL) .
	touch $@

.venv/installed-dev: pyproject.toml .ci/constraints.txt | $(BIN)/python
	$(INSTALL) ".[dev]"
	touch $@ .venv/installed
