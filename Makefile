PYTHON ?= python3
LOWEST_PYTHON ?= python3.13
SCRIPTS := $(if $(filter Windows_NT,$(OS)),Scripts,bin)
BIN := .venv/$(SCRIPTS)
LOWEST := build/lowest
INSTALLED := .venv/installed

.PHONY: reproduce theses conclusions report test integration lowest grid lab handouts lint wheel benchmarks

reproduce: $(INSTALLED)
	$(BIN)/python run_all.py $(ARGS)

theses: $(INSTALLED)
	$(BIN)/python run_all.py --profile thesis --data originals --only 1 2 3 4 5 6 7 8 9 10 $(ARGS)

conclusions: theses
	$(BIN)/python -m reprolib conclusions

report: $(INSTALLED)
	$(BIN)/python -m reprolib report $(ARGS)

test: $(INSTALLED)
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist worksteal $(ARGS)

integration: $(INSTALLED)
	$(BIN)/python -m pytest tests/integration --integration $(ARGS)

lowest: $(LOWEST)/installed
	$(LOWEST)/$(SCRIPTS)/python -m pytest -n auto --maxprocesses 4 --dist worksteal --slow $(ARGS)

grid: $(INSTALLED)
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist worksteal tests/risk/test_grid.py --whole-grid $(ARGS)

lab: $(INSTALLED)
	$(BIN)/python -m jupyterlab notebooks/00_foundations.ipynb $(ARGS)

handouts: reproduce
	$(BIN)/python -m reprolib handouts

lint: $(INSTALLED)
	$(BIN)/python -m ruff check .
	$(BIN)/python -m ruff format --check .
	$(BIN)/python -m mypy

wheel:
	$(PYTHON) scripts/try_install.py $(ARGS)

benchmarks: $(INSTALLED)
	$(BIN)/python -m benchmarks $(ARGS)

$(INSTALLED): pyproject.toml constraints.txt
	@$(PYTHON) -c "import sys; sys.version_info[:2] == (3, 15) or sys.exit('The pinned versions need Python 3.15. Try: make PYTHON=python3.15')"
	$(PYTHON) -m venv --clear .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[cluster,dev]"
	touch $@

$(LOWEST)/installed: pyproject.toml requirements-lowest.txt
	$(LOWEST_PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/$(SCRIPTS)/python -m pip install --quiet --requirement requirements-lowest.txt --editable ".[cluster,dev]"
	touch $@
