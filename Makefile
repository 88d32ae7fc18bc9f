PYTHON ?= python3
BIN := .venv/bin
# For example: make run OPTIONS="--port 9000"
OPTIONS ?=

.PHONY: run test check bench docs screenshots

run: .venv/runtime
	$(BIN)/python app.py $(OPTIONS)

test: check
	$(BIN)/python -m tests.prerequisites
	$(BIN)/python service/launch.py compile
	$(BIN)/python -m pytest -n 2 --dist loadfile $(OPTIONS)

check: .venv/dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/bench
	$(BIN)/python -m benchmarks $(OPTIONS)

docs: .venv/runtime
	$(BIN)/python -m docs.make_reference

screenshots: .venv/dev
	$(BIN)/python -m tests.prerequisites
	$(BIN)/python -m docs.make_screenshots

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/runtime: requirements.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -r $<
	touch $@

.venv/dev: requirements-dev.txt requirements-cluster.txt .venv/runtime
	$(BIN)/python -m pip install --quiet -r $<
	touch $@

.venv/bench: benchmarks/requirements.txt .venv/dev
	$(BIN)/python -m pip install --quiet -r $<
	touch $@
