PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
LOWEST := build/lowest
CROSS_SECTION := tests/inputs/test_edge_rows.py tests/job/test_losses.py tests/job/test_run.py \
	tests/output tests/layouts tests/api/test_in_memory.py tests/formats/test_csv.py \
	tests/formats/test_documents.py tests/formats/pages tests/test_interrupts.py \
	tests/analysis/test_distinct.py::test_the_counts_and_the_first_of_each_class \
	tests/files/test_s3.py::test_runs_resumes_and_reads_back \
	tests/job/test_cluster.py::test_a_given_client_runs_every_kind_of_input_and_stays_open

# Tests start hundreds of processes, and each would compile every module again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-exhaustive test-lowest lint bench

demo: $(VENV)/.has-core
	$(BIN)/lrbatch run --config configs/demo.toml

test: $(VENV)/.has-test
	$(BIN)/pytest --numprocesses 2 --dist loadfile -m "not exhaustive" $(ARGS)

test-exhaustive: $(VENV)/.has-test
	$(BIN)/pytest --numprocesses 2 --dist worksteal -m exhaustive $(ARGS)

# The main job and a cross-section of the tests, on the lowest versions that pyproject.toml allows.
test-lowest: $(LOWEST)/.has-test
	$(LOWEST)/bin/lrbatch run configs/demo-graphs $(LOWEST)/demo --force --expect-graphs 13598
	$(LOWEST)/bin/lrbatch verify $(LOWEST)/demo
	$(LOWEST)/bin/pytest --numprocesses 2 --dist loadfile $(or $(ARGS),$(CROSS_SECTION))

lint: $(VENV)/.has-test $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

bench: $(VENV)/.has-bench
	$(BIN)/python -m benchmarks $(ARGS)

$(VENV)/.has-core: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit("lrbatch needs Python 3.11 or later; set PYTHON" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --no-compile --editable .
	@touch $@

$(VENV)/.has-%: $(VENV)/.has-core
	$(BIN)/pip install --quiet --no-compile --editable ".[$*]"
	@touch $@

$(LOWEST)/.has-test: pyproject.toml
	$(PYTHON) -m venv --clear $(LOWEST)
	grep -oE '"[a-z0-9]+>=[0-9.]+' $< | tr -d '"' | sed 's/>=/==/' > $(LOWEST)/pins.txt
	$(LOWEST)/bin/pip install --quiet --no-compile --constraint $(LOWEST)/pins.txt --editable ".[test]"
	@touch $@
