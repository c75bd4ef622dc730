PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
# The five papers need none of the extras, and one of those has no wheel for Linux on Arm.
EXTRAS := .venv/.extras
# Where the pinned versions have no wheels, install without them: make test PINS=
PINS ?= constraints.txt
INSTALL := $(BIN)/python -m pip install --quiet --prefer-binary $(if $(PINS),--constraint $(PINS))
# Without pins, an extra that cannot be installed is left out, and the tests that need it skip.
IF_POSSIBLE := $(if $(PINS),,-)
# pip would compile on one core, and libraries' tests too.
COMPILE := $(BIN)/python -m compileall -qq -j 0 -x '/tests/' .venv/lib abclib abclib_extras
# JupyterLab writes the version that a kernel reports into each notebook that it opens, and then asks to save it.
KERNEL_SETTINGS := from ipykernel.ipkernel import IPythonKernel; IPythonKernel.language_info.pop('version', None)

.PHONY: figures test lab site lint compat released refresh speed

# Recompute the five papers' tables and figures. For example: make figures ARGS="eabc --quick"
figures: $(if $(filter comparison hive --scheduler%,$(ARGS)),$(EXTRAS),$(READY))
	$(BIN)/abclib reproduce $(ARGS)

# The two test processes have a core each, so threads for linear algebra would only compete with them.
test: export OPENBLAS_NUM_THREADS = 1
test: $(EXTRAS)
	$(BIN)/python -m pytest --nbval --nbval-current-env --numprocesses 2 --dist loadfile --no-loadscope-reorder $(ARGS)

# Its root is the project's, so that the notebooks' links to the manual open, as formatted pages.
lab: LAB_SETTINGS = .venv/share/jupyter/lab/settings
lab: $(READY)
	@$(MAKE) --silent $(EXTRAS) || echo "Without the extras, all notebooks work except comparison and hive."
	@mkdir -p $(LAB_SETTINGS)
	@echo '{"@jupyterlab/docmanager-extension:plugin": {"defaultViewers": {"markdown": "Markdown Preview"}}}' >$(LAB_SETTINGS)/overrides.json
	$(BIN)/jupyter lab --ServerApp.root_dir=. --LabApp.default_url=/lab/tree/notebooks $(ARGS)

# Build the README, the notebooks and the manual into site/, from stored outputs. A broken link is an error.
site: $(READY)
	$(INSTALL) --editable ".[site]"
	rm -rf site .site
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs --doctree-dir .site/doctrees . .site/html
	mv .site/html site
	rm -rf .site
	@echo "Open site/index.html"

lint: $(EXTRAS)
	$(INSTALL) --editable ".[lint]"
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The tests and notebooks at the lowest admitted versions, and in environment.yml. ARGS=--short runs a few.
compat:
	PYTHON=$(PYTHON) scripts/compat.sh $(ARGS)

# Each release's names, stored files, pickles and notebooks must still work. ARGS=--sample runs only some of the notebooks.
released: $(EXTRAS)
	$(if $(ARGS),,$(BIN)/python -m pytest --quiet tests/released)
	$(BIN)/python scripts/check_released.py $(ARGS)

# Rewrite the committed notebooks, stored runs and figures. For example: make refresh ARGS="eabc --keep-runs"
refresh: $(EXTRAS)
	$(BIN)/python scripts/refresh.py $(ARGS)

speed: $(EXTRAS)
	$(INSTALL) --editable ".[speed]"
	$(BIN)/python scripts/speed.py $(ARGS)

$(READY): pyproject.toml constraints.txt Makefile
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "abclib needs Python 3.11 or newer: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(INSTALL) --no-compile --editable .
	-@$(COMPILE)
	@mkdir -p .venv/etc/ipython
	@echo "$(KERNEL_SETTINGS)" >.venv/etc/ipython/ipython_kernel_config.py
	touch $@

$(EXTRAS): $(READY)
	$(INSTALL) --no-compile --editable ".[test]"
	$(IF_POSSIBLE)$(INSTALL) --no-compile --editable ".[dask]"
	$(IF_POSSIBLE)$(INSTALL) --no-compile --editable ".[comparison]"
	-@$(COMPILE)
	touch $@
