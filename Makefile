# Every target makes its own virtual environment. All it needs is Python 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
INTO ?= results/rerun
# What a new environment installs. .ci/run names a wheel.
RANDCS_FROM ?= --editable .

# Containers often set this. Every worker and test would then compile our source again, and the
# benchmark would time that against peers that pip has compiled.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: reproduce quick figures paper bench test test-fast snapshots lint format

# A verdict on each of the paper's claims. TRIALS=273 carries on to the paper's count.
reproduce: $(VENV)/.base
	$(BIN)/randcs run experiment=reproduce $(if $(TRIALS),trials=$(TRIALS))

quick: $(VENV)/.base
	$(BIN)/randcs run experiment=quick

# Redraw the reports of the reference run and of your own. No trial is run.
figures: $(VENV)/.base
	@for trials in $(wildcard results/paper/trials results/local/trials); do \
	    $(BIN)/randcs report $${trials%/trials} || exit; done

# The rows of results/paper, run afresh into INTO. It takes hours, and resumes where it stopped.
# The first trials of each cell are timed alone, so leave the machine idle until they are done.
PAPER = $(BIN)/randcs run experiment=paper results=$(INTO) report=false
TUNED = 'methods=[rand,gpsr,dws,omp_batched,biht,nbiht,peel]'
paper: $(VENV)/.base
	$(PAPER) workers=1 trials=10 $(TUNED)
	$(PAPER) workers=1 trials=10 methods=omp
	$(PAPER) workers=1 trials=3 kernels=textbook
	$(PAPER) trials=10 kernels=textbook
	$(PAPER) 'trials={2000:273,4000:273,8000:20}' methods=omp
	$(PAPER) trials=273 $(TUNED)
	$(BIN)/randcs report $(INTO)

bench: $(VENV)/.bench
	$(BIN)/python scripts/benchmark.py $(ONLY)

test: $(VENV)/.dev
	$(BIN)/pytest -n 2 --dist worksteal

# The tests that start no process or cluster, draw nothing, and do not take seconds.
test-fast: $(VENV)/.dev
	$(BIN)/pytest -n 2 --dist worksteal -m 'not slow'

# Rewrite what the reports are expected to say. Read the git diff before you commit it.
snapshots: $(VENV)/.dev
	rm -rf tests/report/__snapshots__/test_snapshots
	$(BIN)/pytest tests/report/test_snapshots.py --snapshot-update

# mypy has to see baselines/ where it is installed, as randcs.baselines: hence the copy.
lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/typed && mkdir -p build/typed && cp -R src/randcs scripts build/typed
	cp -R baselines build/typed/randcs
	cd build/typed && for system in linux darwin win32; do \
	    $(abspath $(BIN))/mypy --config-file ../../pyproject.toml --platform $$system \
	    --cache-dir ../../.mypy_cache/$$system randcs scripts || exit; done

format: $(VENV)/.dev
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

EXTRAS_base =
EXTRAS_dev = [dev,dask,slurm,peers]
EXTRAS_bench = [bench,dask,peers]
$(VENV)/.base $(VENV)/.dev $(VENV)/.bench: $(VENV)/.%: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
	"randcs needs Python 3.11 or later; name one, as in: make PYTHON=python3.12")'
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet $(RANDCS_FROM)'$(EXTRAS_$*)'
	@touch $@
