PYTHON ?= python3
BIN := .venv/bin

.PHONY: build test soak lint bench

build: .venv/ready
	$(BIN)/derive build

test: .venv/ready
	$(BIN)/pytest -q -n auto --dist loadfile

soak: .venv/ready
	$(BIN)/pytest -q -n auto -m soak

lint: .venv/ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	.ci/typecheck

# The extra is optional: without GillesPy2 or rebop, the table says that their jobs were skipped.
bench: .venv/ready
	-$(BIN)/pip install --quiet --editable ".[bench]"
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/python -m benchmarks.run $(JOBS)

.venv/ready: pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@
