PYTHON ?= python3
BIN := .venv/bin

OLDEST := .venv-oldest/bin
QUICK_TESTS := tests/files tests/geometry tests/picking tests/pipeline tests/reference tests/scene \
	tests/textbook tests/viewing tests/checking/test_comparison.py tests/cli/test_commands.py \
	tests/gpu/test_outputs.py tests/legacy/test_calls.py tests/test_interface.py

.PHONY: demo test test-oldest lint docs drivers mutations bench clean

demo: .venv/installed
	sh ci/setup.sh
	$(BIN)/gpuview demo

# Most shaders here draw one small picture, so optimising their machine code would not pay.
# `drivers` and `test-oldest` run llvmpipe as users have it.
test: .venv/installed-dev
	sh ci/setup.sh --tests
	GALLIVM_PERF=nopt $(BIN)/pytest -q -n auto --dist worksteal -m "not other_drivers"

test-oldest: .venv-oldest/installed
	sh ci/setup.sh --tests
	$(OLDEST)/pytest -q -n auto --dist worksteal $(QUICK_TESTS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict gpuview pytest_gpuview.py
	$(BIN)/lint-imports --no-cache

docs: .venv/installed-dev
	$(BIN)/mkdocs build --strict

drivers: .venv/installed-dev
	sh ci/setup.sh --tests
	PYTHONPATH=tests $(BIN)/python -m drivers.survey $(ARGS)
	$(BIN)/pytest -q -n auto -m other_drivers tests/checking/test_snapshots.py tests/drivers

mutations: .venv/installed-dev
	sh ci/setup.sh --tests
	$(BIN)/python -m mutations $(ARGS)

# pip compiles the peers, but not an editable install.
bench: .venv-bench/installed
	.venv-bench/bin/python -m compileall -q gpuview benchmarks
	.venv-bench/bin/python -m benchmarks $(ARGS)

clean:
	rm -rf .venv .venv-oldest .venv-bench out site

$(BIN)/pip:
	PYTHON=$(PYTHON) sh ci/setup.sh --venv
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e ".[dev]"
	$(BIN)/pip install -q --no-deps pyrender==0.1.45
	touch $@

.venv-oldest/installed: pyproject.toml ci/oldest.txt
	python=$$(sh ci/oldest-python.sh) && "$$python" -m venv .venv-oldest
	$(OLDEST)/pip install -q -c ci/oldest.txt -e ".[test]"
	touch $@

.venv-bench/installed: pyproject.toml benchmarks/requirements.txt
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/pip install -q -e . -r benchmarks/requirements.txt
	.venv-bench/bin/pip install -q --no-deps pyrender
	touch $@
