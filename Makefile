PYTHON ?= python3
BIN := .venv/bin
# The tests start many processes, and each would otherwise compile the libraries anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-slow lint bench accuracy docs site

run: .venv/installed
	$(BIN)/study run sweeps/quickstart.toml -o results/quickstart.zarr
	@echo "The report:"
	@$(BIN)/study report results/quickstart.zarr

test: .venv/installed-for-tests
	$(BIN)/pytest -n 2 --dist worksteal -m "not slow"

# Real queues, installs and exhaustive damage, which would take `test` past five minutes.
test-slow: .venv/installed-for-tests
	$(BIN)/pytest -m slow

lint: .venv/installed-for-tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed-for-tests
	$(BIN)/python -m benchmarks.speed

accuracy: .venv/installed
	$(BIN)/python -m benchmarks.accuracy

# Rewrites the pictures, the table of settings and the signature of invert that editors see.
docs: run
	$(BIN)/python -m docs.generate results/quickstart.zarr

site: .venv/installed-for-docs
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --doctree-dir build/doctrees docs build/site
	@echo "The manual: build/site/index.html"

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/installed-for-tests: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable ".[test]"
	@touch $@ .venv/installed

.venv/installed-for-docs: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable ".[docs]"
	@touch $@ .venv/installed
