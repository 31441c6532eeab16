# `make demo` and `make test` install whatever they need. Python packages go into .venv.

PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
PYTEST_FLAGS ?=

.PHONY: demo test lint minizinc browser

demo: $(VENV)/.product minizinc
	@mkdir -p build
	$(BIN)/arnold-mzn learn models/ward/model.mzn models/ward/past -o build/ward.mzn
	@sed -n '/^% BEGIN learned/,/^% END learned/p' build/ward.mzn
	$(BIN)/arnold-mzn solve build/ward.mzn models/ward/next.dzn -n 2 --diverse

test: $(VENV)/.tools minizinc browser
	@$(BIN)/python -m compileall -q arnold_mzn  # or each process of the tests may do it anew
	$(BIN)/pytest -n 2 $(PYTEST_FLAGS)

lint: $(VENV)/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

minizinc:
	@sh .ci/install minizinc

browser:
	@sh .ci/install browser

$(BIN)/pip:
	@sh .ci/install python "$(PYTHON)"
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(VENV)/.tools: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@touch $@ $(VENV)/.product
