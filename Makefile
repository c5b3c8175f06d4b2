PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PEERS := .venv-peers
PACKAGES := environment markets agents runs

.PHONY: demo test lint types bench

demo: $(VENV)/.installed
	$(BIN)/gridroad run bay-area --pricing greedy --tolls planned --epochs 20 --replications 10 \
		--seed 1 --out results/demo

test: $(VENV)/.installed-dev
	$(BIN)/python -m pytest -n 2 --dist loadfile

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy takes a package's name from its folder, so it reads the source through links.
types: $(VENV)/.installed-dev
	mkdir -p build/types/gridroad
	for package in $(PACKAGES); do ln -sfn ../../../$$package build/types/gridroad/$$package; done
	MYPYPATH=build/types $(BIN)/mypy --strict -p gridroad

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
	$(BIN)/python -m pip install --quiet --editable ".[app,cluster,dev]"
	touch $@ $(VENV)/.installed
