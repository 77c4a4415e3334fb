PYTHON ?= python3
# Installing compiles nothing, which is quicker, so let Python keep what it compiles on first use.
unexport PYTHONDONTWRITEBYTECODE
BIN := .venv/bin
MARKS := not slow

.PHONY: demo test test-all lint pytest figures formats benchmarks

demo: .venv/has-xlsx
	$(BIN)/replica-scad sweep --alpha 0.5 --rho0 0.2 --noise 0.1
	$(BIN)/replica-scad plot phase.h5
	$(BIN)/replica-scad export phase.h5 --what roc -o roc.csv
	@echo
	@echo "Wrote phase.h5 (the result), phase.png (the diagram) and roc.csv (the ROC curves)."

# The checks take one core while the other compiles, which both test workers would otherwise do.
test: .venv/has-test
	$(MAKE) --no-print-directory -j 2 lint pytest

lint: .venv/has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

pytest: .venv/has-test
	$(BIN)/python -c "import replica_scad; replica_scad.fit_path([[1], [2], [4]], [1, 2, 3])"
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n 2 --dist worksteal -m "$(MARKS)"

test-all:
	$(MAKE) --no-print-directory test MARKS=

# Draws every figure into build/figures, and copies the pictures into the gallery.
figures: .venv/has-test
	rm -rf build/figures
	mkdir -p build/figures
	cd build/figures && $(abspath $(BIN))/python ../../configs/ecg.py
	$(BIN)/replica-scad run configs/*.toml --dir build/figures > build/figures/log.txt
	cp build/figures/*.png results/

# Writes the tests' sample files of the newest format version. Never redo those of a released one.
formats: .venv/has-xlsx
	$(BIN)/replica-scad run $(lastword $(sort $(wildcard tests/formats/make-v*.toml))) \
		--dir tests/formats --force > /dev/null

benchmarks: .venv/has-benchmark
	$(BIN)/python -m benchmarks

.venv/has-%: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile --editable ".[$*]"
	touch $@
