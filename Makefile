PYTHON ?= python3
BIN := .venv/bin
# For example: make run OPTIONS="--port 9000"
OPTIONS ?=

BIOME := 2.6.11
# Where tests/prerequisites.py puts the programs that it obtains.
export PATH := $(PATH):$(CURDIR)/.venv/tools/bin

.PHONY: run test compiled test-windows quick check bench docs screenshots

run: .venv/runtime
	$(BIN)/python app.py $(OPTIONS)

test: .venv/dev .venv/biome-$(BIOME)
	$(BIN)/python -m tests.prerequisites
	$(MAKE) --jobs 2 --no-print-directory check compiled
	$(BIN)/python -m pytest -n 2 --dist loadgroup --no-loadscope-reorder $(OPTIONS)

# Once, before the tests, so that their processes do not each compile the same solvers.
compiled: .venv/runtime
	$(BIN)/python -m teletraffic_lab compile

# Python for Windows under Wine. The first run fetches about a gigabyte.
test-windows: .venv/windows-tools
	$(BIN)/python -m tests.prerequisites Chromium
	$(BIN)/python -m tests.windows.prepare
	$(BIN)/python -m pytest tests/windows $(OPTIONS)

# For daily work: no servers, no browser, and none of the tests that are marked slow.
quick: check
	$(BIN)/python -m pytest -n 2 --dist worksteal -m "not slow" $(OPTIONS)

check: .venv/dev .venv/biome-$(BIOME)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	.venv/node_modules/.bin/biome ci --error-on-warnings
	node --test tests/scripts/*.test.js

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

.venv/windows-tools: tests/windows/requirements.txt .venv/dev
	$(BIN)/python -m pip install --quiet -r $<
	touch $@

.venv/bench: benchmarks/requirements.txt .venv/dev
	$(BIN)/python -m pip install --quiet -r $<
	touch $@

.venv/biome-$(BIOME): | .venv/dev
	$(BIN)/python -m tests.prerequisites npm
	npm install --silent --prefix .venv --no-save @biomejs/biome@$(BIOME)
	touch $@
