PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint proofs

run: .venv/run.stamp
	$(BIN)/bwlp run --algorithm bso

test: .venv/dev.stamp
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal

proofs: .venv/dev.stamp
	$(BIN)/python tests/long_run.py

lint: .venv/dev.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/dev.stamp: EXTRAS := [test,lint]
.venv/run.stamp .venv/dev.stamp: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet $(PIP_OPTIONS) --editable ".$(EXTRAS)"
	$(BIN)/python -m compileall -q bwlp_core bwlp_plugins
	touch $@
