PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt $(PIP_OPTIONS)

.PHONY: run test quick lint docs benchmark

run: .venv/.base
	$(BIN)/python -m toolkit +experiment=table1

test: .venv/.dev
	$(BIN)/python -m pytest -q -n auto --maxprocesses=8

quick: .venv/.dev
	$(BIN)/python -m pytest -q -n auto --maxprocesses=8 -m "not slow"

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# A warning, such as one about a broken link, fails the build.
docs: .venv/.dev
	$(BIN)/python scripts/write_reference_page.py
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs . build/site
	cp build/site/README.html build/site/index.html
	@echo "Open build/site/index.html"

benchmark: .venv/.dev
	$(BIN)/python -m benchmarks

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable .
	touch $@

# .venv/.dev and .venv/.nvrtc mark those extras as installed.
.venv/.%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable ".[$*]"
	touch $@ .venv/.base
