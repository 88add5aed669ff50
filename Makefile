PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# A strict editable install links each file, so it is renewed when files come or go.
SOURCES := $(sort $(shell find core tasks flows cli -type f -not -path '*/__pycache__/*'))
STAMP := $(VENV)/installed-$(firstword $(shell echo $(SOURCES) | cksum))

.PHONY: install demo test lint docs coverage bench
.PRECIOUS: $(STAMP)-%

install: $(STAMP)-dev

# The demo needs none of the development tools.
$(STAMP)-%: pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt \
		-e '.$(if $(filter dev,$*),[dev])' --config-settings editable_mode=strict
	rm -f $(filter-out $(STAMP)-%,$(wildcard $(VENV)/installed-*))
	touch $@

demo: $(STAMP)-plain
	$(BIN)/keelstat demo --out demo

test: install
	$(BIN)/python -m pytest -n 2

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: install
	$(BIN)/mkdocs build --strict

coverage: install
	$(BIN)/python benchmarks/coverage_study.py

bench: install
	$(BIN)/python benchmarks/speed.py
