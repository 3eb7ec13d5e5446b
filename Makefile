PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
PIP = $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: demo test lint studies passes benchmark versions

demo: $(VENV)/.base
	$(BIN)/ehdsl solve examples/quickstart/model.hub

test: $(VENV)/.dev
	$(BIN)/pytest -n auto --dist worksteal

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/ehdsl fmt --check stdlib examples

# The tests that take long: every scenario of the published studies, and the hourly years.
studies: $(VENV)/.dev
	$(BIN)/pytest -n auto -m slow
	EHDSL_SEEDS=300 $(BIN)/pytest -n auto tests/differential

passes: $(VENV)/.dev
	$(BIN)/pytest -o addopts= tests/benchmarks --benchmark-only --benchmark-columns=median --benchmark-sort=name

benchmark: $(VENV)/.base
	$(BIN)/python -m tests.benchmarks

# The tests with the oldest and the newest dependencies that pyproject.toml allows, on the oldest Python
# and on PYTHON_NEWEST. No wheels of the oldest versions exist for a new Python.
PYTHON_OLDEST ?= python3.11
PYTHON_NEWEST ?= $(PYTHON)
versions: $(VENV)/.base
	$(PIP) uv
	$(call test_with,oldest,$(PYTHON_OLDEST),lowest-direct)
	$(call test_with,newest,$(PYTHON_OLDEST),highest)
	$(call test_with,newest-python,$(PYTHON_NEWEST),highest)

define test_with
$(BIN)/uv venv --quiet --clear --seed --python $(2) .venv-$(1)
$(BIN)/uv pip install --quiet --python .venv-$(1) --resolution $(3) --editable '.[pandas,typical,lsp,cluster,holidays,test]'
.venv-$(1)/bin/pytest -n auto
endef

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(BIN)/python
	$(PIP) --editable .
	@$(BIN)/python -m compileall -q ehdsl
	@touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(PIP) --editable '.[dev]'
	@$(BIN)/python -m compileall -q ehdsl
	@touch $@
