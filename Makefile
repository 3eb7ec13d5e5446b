PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
PIP = $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: demo test lint studies passes benchmark

demo: $(VENV)/.base
	$(BIN)/ehdsl solve examples/quickstart/model.hub

test: $(VENV)/.dev
	$(BIN)/pytest -n auto

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/ehdsl fmt --check stdlib examples

# The tests that take long: every scenario of the published studies, and the hourly years.
studies: $(VENV)/.dev
	$(BIN)/pytest -n auto -m "" tests/examples tests/studies tests/solve

passes: $(VENV)/.dev
	$(BIN)/pytest -o addopts= tests/benchmarks --benchmark-only --benchmark-columns=median --benchmark-sort=name

benchmark: $(VENV)/.base
	$(BIN)/python -m tests.benchmarks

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
