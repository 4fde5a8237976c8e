PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4
PROTOC = $(BIN)/python -m grpc_tools.protoc -Iproto proto/earmark_api/v1/*.proto

# MUSIC reaches the recipe through the environment, so quotes and spaces in it are safe.
export MUSIC
# The tests start hundreds of processes, each of which would compile the source again.
unexport PYTHONDONTWRITEBYTECODE

CRASH_TESTS := tests/engine/writing/test_crashes.py tests/engine/store/test_killed_migration.py
# These have targets of their own, so that 'make test' takes about five minutes.
SEPARATE_TESTS := $(CRASH_TESTS) tests/manual tests/bench tests/browser tests/node

.PHONY: demo test test-crashes test-manual test-bench test-browser test-node crashes bench train lint stubs check-stubs

demo: .venv/.installed
	@$(BIN)/earmark demo $${MUSIC:+"$$MUSIC"}

test: .venv/.dev-installed
	$(PYTEST) --dist loadfile $(addprefix --ignore ,$(SEPARATE_TESTS))

test-crashes: .venv/.dev-installed
	$(PYTEST) $(CRASH_TESTS)

test-manual: .venv/.dev-installed
	$(PYTEST) tests/manual

test-bench: .venv/.dev-installed
	$(PYTEST) tests/bench

test-browser: .venv/.dev-installed
	$(BIN)/pytest tests/browser

test-node: .venv/.dev-installed
	npm install --prefix tests/node --no-package-lock --no-audit --no-fund --silent
	$(BIN)/pytest tests/node

crashes: .venv/.dev-installed
	EARMARK_KILLS=200 $(BIN)/pytest tests/engine/writing/test_crashes.py

DATA ?= bench-data
PEERS := audfprint2 essentia librosa ipython music21 pandas pretty_midi

# The peers have an environment of their own. Two of them pin old versions that they do not need.
.venv-peers/.installed: pyproject.toml
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/pip install --quiet --editable '.[cluster]' $(PEERS)
	.venv-peers/bin/pip install --quiet --no-deps libfmp synctoolbox
	@touch $@

bench: .venv-peers/.installed
	.venv-peers/bin/python -m earmark_bench.published "$(DATA)" $(RUNS) --page docs/benchmarks.md --page docs/scaling.md --page README.md

MODEL ?= identify

train: .venv/.installed
	$(BIN)/pip install --quiet --editable '.[train]'
	$(BIN)/python -m earmark_bench.training.$(MODEL) "$(DATA)" $(OPTIONS)

lint: .venv/.dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

stubs: .venv/.dev-installed
	$(PROTOC) --python_out=proto --pyi_out=proto --grpc_python_out=proto

check-stubs: .venv/.dev-installed
	@fresh=$$(mktemp -d) && trap 'rm -rf "$$fresh"' EXIT && \
	$(PROTOC) --python_out="$$fresh" --pyi_out="$$fresh" --grpc_python_out="$$fresh" && \
	diff -r -x '*.proto' -x __init__.py -x __pycache__ "$$fresh/earmark_api/v1" proto/earmark_api/v1 || \
	{ echo "The generated stubs are out of date: run 'make stubs'."; exit 1; }

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "earmark needs Python 3.11 or later: set PYTHON=...")'
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/.dev-installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev]'
	@touch $@ .venv/.installed
