PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin

.PHONY: run test test-quick test-oldest lint docs bench clean

run: .venv/installed
	@$(BIN)/bandmarket run lease

test: lint
	$(BIN)/pytest -n 2

# The tests that are not marked slow, without lint.
test-quick: .venv/installed-dev
	$(BIN)/pytest -n 2 -m "not slow"

# Every dependency at the lowest version that pyproject.toml allows, on the quick tests.
test-oldest:
	$(PYTHON) -m venv --clear .venv-oldest
	.venv-oldest/bin/pip install --quiet uv
	.venv-oldest/bin/uv pip install --quiet --python .venv-oldest --resolution lowest-direct -e ".[dev]"
	.venv-oldest/bin/pytest -n 2 -m "not slow"

# Static tools cannot see through the editable install, so they read an installed copy.
lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf .check build
	$(BIN)/pip install --quiet --no-deps --target .check .
	cp pyproject.toml .check
	cd .check && $(BIN)/mypy --cache-dir ../.mypy_cache -p bandmarket
	cd .check && $(BIN)/lint-imports --no-cache

docs: .venv/installed-docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs . docs/_build
	@echo "Open docs/_build/docs/index.html"

bench: .venv/installed
	$(BIN)/pip install --quiet -e ".[bench,learn]"
	$(BIN)/python benchmarks/run.py

clean:
	rm -rf .venv .venv-oldest .check build docs/_build *.egg-info

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -e .
	@touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/pip install --quiet -e ".[dev]"
	@touch $@

.venv/installed-docs: .venv/installed
	$(BIN)/pip install --quiet -e ".[docs,learn]"
	@touch $@
