PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench clean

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

# pip compiles the peers, but not an editable install.
bench: .venv-bench/installed
	.venv-bench/bin/python -m compileall -q gpuview benchmarks
	.venv-bench/bin/python -m benchmarks $(ARGS)

clean:
	rm -rf .venv .venv-bench out

$(BIN)/pip:
	PYTHON=$(PYTHON) sh ci/setup.sh --venv
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e ".[dev]"
	touch $@

.venv-bench/installed: pyproject.toml benchmarks/requirements.txt
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/pip install -q -e . -r benchmarks/requirements.txt
	.venv-bench/bin/pip install -q --no-deps pyrender
	touch $@
