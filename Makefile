PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint clean

demo: .venv/installed
	sh ci/setup.sh
	$(BIN)/gpuview demo

test: .venv/installed-dev
	sh ci/setup.sh --tests
	$(BIN)/pytest -q -n auto

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict gpuview pytest_gpuview.py

clean:
	rm -rf .venv out

$(BIN)/pip:
	PYTHON=$(PYTHON) sh ci/setup.sh --venv
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e ".[dev]"
	touch $@
