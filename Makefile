PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PEERS := .venv-peers
PACKAGES := environment markets agents runs
NEWEST_PYTHON ?= python3.13
SMOKE := tests/test_smoke.py tests/test_docs.py::test_the_python_examples_run \
	tests/runs/montecarlo/test_cluster.py

.PHONY: demo test validate lint types docs tree smoke smoke-lowest smoke-newest bench

demo: $(VENV)/.installed
	$(BIN)/gridroad run bay-area --pricing greedy --tolls planned --epochs 20 --replications 10 \
		--seed 1 --out results/demo

test: $(VENV)/.installed-dev
	$(BIN)/python -m pytest -n 2 --dist loadfile -m "not validation"

validate: $(VENV)/.installed-dev
	$(BIN)/python -m pytest -n 2 --dist loadfile -m validation

lint: $(VENV)/.installed-dev tree
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PYTHONPATH=build/types $(BIN)/lint-imports --no-cache

types: $(VENV)/.installed-dev tree
	MYPYPATH=build/types $(BIN)/mypy --strict -p gridroad

docs: $(VENV)/.installed-dev tree
	$(BIN)/mkdocs build

# The checkers and MkDocs take a package's name from its folder, so they read links to the source.
tree:
	mkdir -p build/types/gridroad
	touch build/types/gridroad/__init__.py
	for package in $(PACKAGES); do ln -sfn ../../../$$package build/types/gridroad/$$package; done

smoke: smoke-lowest smoke-newest

# Other versions of numba must not share machine code with .venv.
smoke-lowest smoke-newest: smoke-%: .venv-%/.installed
	NUMBA_CACHE_DIR=$(CURDIR)/.venv-$*/numba .venv-$*/bin/python -m pytest -q $(SMOKE)

# Each lower bound in setup.cfg becomes an exact version.
.venv-lowest/.installed: setup.cfg
	$(PYTHON) -m venv --clear $(@D)
	sed -nE 's/^ +([A-Za-z0-9_-]+)(\[.*\])?>=([0-9.]+).*/\1==\3/p' $< > $(@D)/lowest.txt
	$(@D)/bin/python -m pip install --quiet --constraint $(@D)/lowest.txt \
		--editable ".[app,cluster]" playwright pytest
	touch $@

.venv-newest/.installed: setup.cfg
	$(NEWEST_PYTHON) -m venv --clear $(@D)
	$(@D)/bin/python -m pip install --quiet --editable ".[app,cluster]" playwright pytest
	touch $@

# make bench DATA=folder [ONLY="routing drivers"]: see docs/performance.md.
bench: $(VENV)/.installed $(PEERS)/.installed
	$(BIN)/python -m tests.benchmarks $(DATA) --peers $(PEERS)/bin/python --only $(ONLY)

$(PEERS)/.installed: Makefile
	$(PYTHON) -m venv $(PEERS)
	$(PEERS)/bin/python -m pip install --quiet aequilibrae==1.7.2 pypower==5.1.21 pytraf==0.3.1
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.installed-dev: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[app,cluster,dev,docs]"
	touch $@ $(VENV)/.installed
