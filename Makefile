PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv-lowest
QUICK_TESTS := -n 2 --dist worksteal -m "not slow"
# Slow tests without which the lower bounds of some extras would go untried.
TESTS_OF_EXTRAS := tests/sweep/store/test_s3.py tests/notebook/test_kernel.py
SPHINX_FLAGS := --quiet --fresh-env --fail-on-warning --doctree-dir build/doctrees
CHECK_PYTHON = $(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed: make PYTHON=python3.12")'
# The tests start many processes, and each would otherwise compile the libraries anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-slow test-lowest test-lowest-slow lint bench accuracy docs site

run: .venv/installed
	$(BIN)/study run sweeps/quickstart.toml -o results/quickstart.zarr
	@echo "The report:"
	@$(BIN)/study report results/quickstart.zarr

test: .venv/installed-for-tests
	$(BIN)/pytest $(QUICK_TESTS)

# Real queues, installs and exhaustive damage, which would take `test` past five minutes.
test-slow: .venv/installed-for-tests
	$(BIN)/pytest -m slow

# The manual and the tests, on the lowest versions that pyproject.toml allows.
test-lowest: $(LOWEST)/installed
	$(LOWEST)/bin/sphinx-build $(SPHINX_FLAGS) docs $(LOWEST)/site
	$(LOWEST)/bin/pytest $(QUICK_TESTS)
	$(LOWEST)/bin/pytest -n 2 $(TESTS_OF_EXTRAS)

test-lowest-slow: $(LOWEST)/installed
	$(LOWEST)/bin/pytest -m slow

lint: .venv/installed-for-tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed-for-tests
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.many
	$(BIN)/python -m benchmarks.ensembles 30000

accuracy: .venv/installed
	$(BIN)/python -m benchmarks.accuracy

# Rewrites the pictures, the table of settings and the signature of invert that editors see.
docs: .venv/installed
	$(BIN)/python -m docs.generate

site: .venv/installed-for-docs
	$(BIN)/sphinx-build $(SPHINX_FLAGS) docs build/site
	@echo "The manual: build/site/index.html"

$(BIN)/python:
	@$(CHECK_PYTHON)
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

# Made anew when a bound changes, so that nothing is left of the earlier ones.
$(LOWEST)/installed: pyproject.toml tests/lowest.py
	@$(CHECK_PYTHON)
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python tests/lowest.py > $(LOWEST)/pins.txt
	$(LOWEST)/bin/python -m pip install --quiet "uv>=0.13"
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST) --editable . \
		--requirements pyproject.toml --all-extras \
		--constraints $(LOWEST)/pins.txt --build-constraints $(LOWEST)/pins.txt
	@touch $@
