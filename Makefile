# make demo    the rod on lab15, through real ngspice and the mock bench
# make test    lint, types, layers and tests
# make bench   speed and memory, side by side with peers (one topic: make bench ONLY=startup)

PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)

export OMP_NUM_THREADS = 1
export OPENBLAS_NUM_THREADS = 1

.PHONY: demo test lint bench format tools

demo: $(VENV)/.installed tools
	$(BIN)/thermanalog run rod --board lab15 -o out/demo

test: lint tools
	$(BIN)/python -m pytest -n 2 --durations=10

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.installed-dev tools
	@# An installed package has its bytecode, and so have the peers.
	$(BIN)/python -m compileall -q analog
	$(BIN)/python -m benchmarks $(ONLY)

format: $(VENV)/.installed-dev
	$(BIN)/ruff check --fix .
	$(BIN)/ruff format .

tools:
	@sh .ci/tools.sh

$(VENV)/pyvenv.cfg:
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11))" || \
		{ echo "Python 3.11 or later is needed. Name one with: make PYTHON=python3.12"; exit 3; }
	@$(PYTHON) -m venv $(VENV) || { rm -f $@; \
		echo "On Debian and Ubuntu, first run: sudo apt-get install python3-venv"; exit 3; }

$(VENV)/.installed: pyproject.toml $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(VENV)/.installed-dev: pyproject.toml $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[dev]"
	@touch $@ $(VENV)/.installed
