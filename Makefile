PYTHON ?= python3
BIN := .venv/bin
PROTOC = $(BIN)/python -m grpc_tools.protoc -Iproto proto/earmark_api/v1/*.proto

# MUSIC reaches the recipe through the environment, so quotes and spaces in it are safe.
export MUSIC
# The tests start hundreds of processes, each of which would compile the source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-node crashes lint stubs check-stubs

demo: .venv/.installed
	@$(BIN)/earmark demo $${MUSIC:+"$$MUSIC"}

test: .venv/.dev-installed
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile --ignore tests/node

test-node: .venv/.dev-installed
	npm install --prefix tests/node --no-package-lock --no-audit --no-fund --silent
	$(BIN)/pytest tests/node

crashes: .venv/.dev-installed
	EARMARK_KILLS=200 $(BIN)/pytest tests/test_crashes.py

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
