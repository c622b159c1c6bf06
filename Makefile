PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-all quick lint install lock

demo: install
	$(BIN)/episode-pipeline demo

CHOSEN := -m "not extended"

test: install
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder $(CHOSEN) $(PYTEST_OPTIONS)

test-all: CHOSEN :=
test-all: test

quick: install
	$(BIN)/pytest -n auto --maxprocesses 4 -m "not slow" tests/stages tests/risk tests/measures tests/files tests/test_design.py tests/test_docs.py

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/layout && mkdir -p build/layout && cp -Rp episode_pipeline build/layout
	cp -Rp assets expectations resources build/layout/episode_pipeline
	$(BIN)/mypy

install: .venv/installed

.venv/installed: pyproject.toml requirements.lock
	$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed: make PYTHON=...")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode -r requirements.lock -e .
	$(BIN)/python -m compileall -q episode_pipeline assets expectations resources
	touch $@

lock: install
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --all-extras --no-header --no-annotate \
		pyproject.toml -o requirements.lock
