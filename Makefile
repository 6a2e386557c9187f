# Each target first sets up .venv, and does so again when pyproject.toml or the C++ changes.
# It needs Python 3.11 or later. To name another interpreter: make test PYTHON=python3.12

PYTHON ?= $(shell command -v python3.11 || command -v python3 || echo python)
VENV := .venv
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
INSTALLED := $(VENV)/installed

.PHONY: demo test lint install

demo: $(INSTALLED)
	$(BIN)/uavdsl compile examples/two_windows.uav --solver chuffed

test: $(INSTALLED)
	$(BIN)/python -m pytest -n 2

lint: $(INSTALLED)
	$(BIN)/python -m ruff check .
	$(BIN)/python -m ruff format --check .
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/python -m mypy

install: $(INSTALLED)

$(INSTALLED): pyproject.toml $(wildcard uavdsl/native/*pp)
	"$(PYTHON)" -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e ".[dev]"
	touch $@
