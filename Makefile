PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint generated benchmark

demo: $(VENV)/.run
	$(BIN)/ringdike run specs/botlek.toml --analysis risk --out out/botlek
	$(BIN)/ringdike run specs/cross-country.toml --out out/cross-country

test: $(VENV)/.develop
	$(BIN)/python -m pytest -n auto

lint: $(VENV)/.develop
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

generated: $(VENV)/.run
	$(BIN)/ringdike schema > schemas/study.schema.json
	$(BIN)/python docs/make_reference.py > docs/reference.md

benchmark: $(VENV)/.run
	$(BIN)/python -m pip install --quiet --editable ".[benchmark]"
	$(BIN)/python benchmarks/run.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.develop: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[test,lint]"
	touch $@ $(VENV)/.run
