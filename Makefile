PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint benchmarks

demo: .venv/has-mtodsl
	$(BIN)/mtodsl solve models/markdown_planning.mto

test: .venv/has-test
	$(BIN)/pytest -q -n auto

lint: .venv/has-test .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/mtodsl fmt --check models/*.mto

benchmarks: .venv/has-benchmarks
	$(BIN)/python -m benchmarks

.venv/has-mtodsl: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/has-%: .venv/has-mtodsl
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@
