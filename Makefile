PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test figures benchmarks

demo: .venv/has-xlsx
	$(BIN)/replica-scad sweep --alpha 0.5 --rho0 0.2 --noise 0.1
	$(BIN)/replica-scad plot phase.h5
	$(BIN)/replica-scad export phase.h5 --what roc

test: .venv/has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest -q -n 2

benchmarks: .venv/has-benchmark
	$(BIN)/python -m benchmarks

.venv/has-%: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
