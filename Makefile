PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint compatibility

demo: .venv/base
	$(BIN)/xkws find examples/library.xml "ullman database"
	$(BIN)/xkws xpath examples/library.xml "xkws:find('ullman database')[year > 2000]/title"

PYTEST := PYTHONDONTWRITEBYTECODE= OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n auto

test: .venv/tools .venv/datasette-1/ready
	PYTHONPATH=.venv/datasette-1 $(PYTEST) tests/hosts/test_permissions.py tests/hosts/test_datasette.py
	$(PYTEST)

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

# The tests of the search page run on Datasette 1.0 too.
.venv/datasette-1/ready: .venv/base
	$(BIN)/python -m pip install --quiet --upgrade --target $(@D) "datasette>=1.0a0"
	touch $@
