PYTHON ?= python3
BIN := .venv/bin
# The tests start many processes, and each would otherwise compile the libraries anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test lint bench accuracy docs

run: .venv/installed
	$(BIN)/study run sweeps/quickstart.toml -o results/quickstart.zarr
	@echo "The report:"
	@$(BIN)/study report results/quickstart.zarr

test: .venv/installed-for-tests
	$(BIN)/pytest -n 2 --dist worksteal -m "not install"

lint: .venv/installed-for-tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed-for-tests
	$(BIN)/python -m benchmarks.speed

accuracy: .venv/installed
	$(BIN)/python -m benchmarks.accuracy

# Rewrites the README's picture and the table of settings.
docs: run
	$(BIN)/python docs/generate.py results/quickstart.zarr

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/installed-for-tests: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable ".[test]"
	@touch $@ .venv/installed
