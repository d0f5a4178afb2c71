PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint compatibility

demo: .venv/base
	$(BIN)/xkws find examples/library.xml "ullman database"
	$(BIN)/xkws xpath examples/library.xml "xkws:find('ullman database')[year > 2000]/title"

test: .venv/tools
	PYTHONDONTWRITEBYTECODE= OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n auto

lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

compatibility: .venv/tools
	$(BIN)/python -m pip install --quiet uv
	PATH="$(abspath $(BIN)):$$PATH" tests/compatibility.sh $(WITH)

.venv/base: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/tools: .venv/base
	$(BIN)/python -m pip install --quiet --no-compile --editable ".[test,lint]"
	touch $@
