# The first Python on the path that is new enough. Choose another with PYTHON=...
PYTHON ?= $(shell for p in python3 python python3.14 python3.13 python3.12 python3.11; do \
	$$p -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$p && break; done)
BIN := .venv/bin
INSTALL := -m pip install --quiet --disable-pip-version-check
# The kernels are built in .venv itself, which spares pip a second copy of the libraries.
export HATCH_BUILD_NO_HOOKS := 1
LOWEST := NUMBA_CACHE_DIR=$(CURDIR)/.venv-lowest/numba .venv-lowest/bin
TEST := pytest -q -n auto --dist worksteal -k 'not examples_run'

.PHONY: run test slow long lowest installs examples docs lint quality regression bench clean

run: .venv/.installed
	@$(BIN)/spinbid plan $(ARGS)

test: .venv/.installed-test
	$(BIN)/$(TEST) -m 'not (slow or long)' $(ARGS)

slow: .venv/.installed-test
	$(BIN)/$(TEST) -m 'slow and not long' $(ARGS)

long: .venv/.installed-test
	$(BIN)/$(TEST) -m long
	$(MAKE) quality ARGS=long

# The quick tests on the lowest versions that pyproject.toml allows, with compiled code of their own.
lowest: .venv-lowest/.installed
	$(LOWEST)/$(TEST) -m 'not (slow or long)' $(ARGS)

installs: .venv/.installed-lint
	env -u HATCH_BUILD_NO_HOOKS bash .ci/check-install

examples: .venv/.installed-test
	$(BIN)/pytest -q -n auto --dist worksteal tests/test_docs.py

docs: .venv/.installed-docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env docs site
	@echo "The manual is in site/index.html"

lint: .venv/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

quality: .venv/.installed
	NUMBA_NUM_THREADS=1 OMP_NUM_THREADS=1 PYTHONPATH=tests \
		$(BIN)/python tests/benchmarks/quality.py $(ARGS)

regression: .venv/.installed
	$(BIN)/spinbid compare tests/benchmarks/regression.yaml \
		$(or $(ARGS),--check tests/benchmarks/baseline.json)

bench: .venv/.installed-bench
	PYTHONPATH=tests $(BIN)/python tests/benchmarks/speed.py $(ARGS)

clean:
	rm -rf .venv .venv-lowest dist site .hypothesis .*_cache

.venv/.installed: pyproject.toml
	$(if $(PYTHON),,$(error spinbid needs Python 3.11 or later; name one with PYTHON=...))
	$(PYTHON) -m venv .venv
	$(BIN)/python $(INSTALL) --no-compile --editable .
	@# The byte code is made on a second core while the kernels are built, and not by pip before.
	$(BIN)/python -m compileall -qq framework plugins .venv/lib & $(BIN)/python -m spinbid.prebuild
	@touch $@

.venv/.installed-%: .venv/.installed
	$(BIN)/python $(INSTALL) --editable '.[$*]'
	@touch $@

.venv-lowest/.installed: pyproject.toml .ci/lowest.py
	$(PYTHON) -m venv --clear .venv-lowest
	$(PYTHON) .ci/lowest.py > .venv-lowest/constraints.txt
	.venv-lowest/bin/python $(INSTALL) --constraint .venv-lowest/constraints.txt --editable '.[test]'
	@# Compile once here, or each of pytest's workers would.
	$(LOWEST)/python -c 'from spinbid.prebuild import rehearse; rehearse()'
	@touch $@
