PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PEERS := .venv-peers
PACKAGES := environment markets agents runs

.PHONY: demo test validate lint types tree bench

demo: $(VENV)/.installed
	$(BIN)/gridroad run bay-area --pricing greedy --tolls planned --epochs 20 --replications 10 \
		--seed 1 --out results/demo

test: $(VENV)/.installed-dev
	$(BIN)/python -m pytest -n 2 --dist loadfile -m "not validation"

validate: $(VENV)/.installed-dev
	$(BIN)/python -m pytest -n 2 -m validation

lint: $(VENV)/.installed-dev tree
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PYTHONPATH=build/types $(BIN)/lint-imports --no-cache

types: $(VENV)/.installed-dev tree
	MYPYPATH=build/types $(BIN)/mypy --strict -p gridroad

# The checkers take a package's name from its folder, so they read the source through links.
tree:
	mkdir -p build/types/gridroad
	touch build/types/gridroad/__init__.py
	for package in $(PACKAGES); do ln -sfn ../../../$$package build/types/gridroad/$$package; done

# make bench DATA=folder [ONLY="routing drivers"]: see docs/performance.md.
bench: $(VENV)/.installed $(PEERS)/.installed
	$(BIN)/python -m tests.benchmarks $(DATA) --peers $(PEERS)/bin/python --only $(ONLY)

$(PEERS)/.installed:
	$(PYTHON) -m venv $(PEERS)
	$(PEERS)/bin/python -m pip install --quiet aequilibrae==1.7.2 pytraf==0.3.1
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.installed-dev: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[app,cluster,dev,docs]"
	touch $@ $(VENV)/.installed
