PYTHON ?= python3
BIN := .venv/bin

# Without bytecode, each process that a test starts would compile NumPy, Numba and pandas again.
unexport PYTHONDONTWRITEBYTECODE

# The tests use every core already, and BLAS's own threads would only compete with them.
test thorough: export OPENBLAS_NUM_THREADS = 1

.PHONY: run docs test thorough lint models tutorials benchmark

run: .venv/installed
	$(BIN)/nrp-pgm solve demo

test: .venv/installed-dev
	$(BIN)/pytest -q -n auto --dist worksteal

thorough: .venv/installed-dev
	$(BIN)/pytest -q -n auto --dist loadfile -m 'thorough and not slow'

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/installed-docs
	rm -rf docs/_build docs/generated
	$(BIN)/sphinx-build --quiet --fail-on-warning -d docs/_build/doctrees docs docs/_build/html
	$(BIN)/python docs/site/check.py
	@echo "Open docs/_build/html/index.html"

models: .venv/installed
	$(BIN)/python models/make.py

tutorials: .venv/installed-dev
	$(BIN)/python docs/tutorials/make.py

benchmark: .venv/installed-dev
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[benchmark]"
	$(BIN)/python experiments/benchmark.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile --editable ".[dev]"
	touch $@ .venv/installed

.venv/installed-docs: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile --editable ".[docs]"
	touch $@ .venv/installed
