# Each target sets up what it needs. PYTHON picks the interpreter: 3.11 to 3.14.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-tutorials lint bench cluster test-cluster

demo: $(VENV)/.run
	$(BIN)/railfleet run quick
	@printf '\nThat was the paper in small. Next, tune and compare searches where wagons travel in trains:\n  %s\n' \
		'$(BIN)/railfleet run trains    # about 20 minutes on two cores'

# Three processes on two cores, since many tests wait for Ray or MLflow.
test: $(VENV)/.dev
	$(BIN)/pytest -q -n 3 --dist worksteal

test-tutorials: $(VENV)/.dev
	$(BIN)/pytest -q -m tutorial

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p railfleet
	$(BIN)/lint-imports --no-cache

bench: $(VENV)/.dev
	$(BIN)/pip install -q -c constraints.txt pyscipopt
	test -d .build/ortools || $(BIN)/pip install -q --target .build/ortools ortools==9.15.6755
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(None if (3, 11) <= sys.version_info < (3, 15) else "Railfleet needs Python 3.11 to 3.14: set PYTHON")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install -q --disable-pip-version-check -c constraints.txt -e .
	touch $@

$(VENV)/.dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install -q --disable-pip-version-check -c constraints.txt -e '.[dev]'
	touch $@ $(VENV)/.run

include docker/cluster.mk
