PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
TESTS ?= -n auto --maxprocesses 4 --dist loadfile
BENCHMARKS ?= throughput cluster nights ingest large_csv placement graded_speed libraries accuracy by_age harm three_stage mss_ugf smp_cbm_search smp_cbm_patterns grid_errors jumping_wear unlike_assets

.PHONY: demo test test-oldest lint bench fuzz

demo: $(VENV)/.installed
	$(BIN)/maintopt plan data-samples/turbine-cracks/plan.toml --out results/turbine-cracks
	$(BIN)/maintopt plan data-samples/plant/plan.toml --out results/plant

test: $(VENV)/.installed-dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile

# Each direct dependency at the lowest version that pyproject.toml allows, with no constraints file.
test-oldest: .venv-oldest/.installed
	OPENBLAS_NUM_THREADS=1 .venv-oldest/bin/pytest -q $(TESTS)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.installed-dev .venv-peers/.installed
	set -e; for name in $(BENCHMARKS); do echo "== $$name"; \
		OPENBLAS_NUM_THREADS=1 PEERS_PYTHON=.venv-peers/bin/python $(BIN)/python -m benchmarks.$$name; done

fuzz: $(VENV)/.installed-dev
	$(BIN)/python -m tests.fuzz

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -e .
	touch $@

$(VENV)/.installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -e '.[dev]'
	touch $@ $(VENV)/.installed

.venv-oldest/.installed: pyproject.toml .ci/oldest.py
	$(PYTHON) -m venv --clear .venv-oldest
	.venv-oldest/bin/python .ci/oldest.py > .venv-oldest/oldest.txt
	.venv-oldest/bin/python -m pip install --quiet -r .venv-oldest/oldest.txt -e '.[dev]'
	touch $@

# The peers need a newer pandas than lifelines allows.
.venv-peers/.installed: benchmarks/peers/requirements.txt
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/python -m pip install --quiet -r $<
	touch $@
