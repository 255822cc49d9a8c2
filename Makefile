PYTHON ?= python3
INSTALLER ?= pip
BIN := .venv/bin

with_pip = $(BIN)/python -m pip install --quiet --editable ".[dev]"
# uv is several times faster. It does not read pip's settings, such as a mirror, so pip stands by.
with_uv = $(BIN)/python -m pip install --quiet uv \
	&& $(BIN)/uv pip install --quiet --python $(BIN)/python --editable ".[dev]" || $(with_pip)

.PHONY: demo test lint docs

# The README's first command, which the tests run.
demo: .venv/installed
	$(BIN)/cathodefit fit data/simulated_demo.csv --area 25 --current 2.5 --voltage 0.838 \
		--temperature 80degC --pressure 1atm --humidity 0% --out results

test: .venv/installed
	$(BIN)/cathodefit --version
	$(BIN)/pytest -n auto

lint: .venv/installed docs
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The manual, as site/index.html. A broken link or anchor fails the build.
docs: .venv/installed
	$(BIN)/mkdocs build --strict

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(with_$(INSTALLER))
	touch $@
