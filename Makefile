PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed

.PHONY: demo test test-live lint docs bench

demo: $(READY)
	$(BIN)/pubharvest demo

test: $(READY)
	$(BIN)/python -m pytest -n 3 --dist worksteal

# Asks the real NCBI, so it leaves out the fixtures that keep every other test on this machine.
test-live: $(READY)
	$(BIN)/python -m pytest --noconftest tests/live/check_ncbi.py

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(READY)
	$(BIN)/python docs/generate.py

bench: $(READY)
	$(BIN)/python -m benchmarks

$(READY): pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[dev]"
	touch $@
