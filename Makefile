PYTHON ?= python3
# .venv holds the product as users install it, compiled. .venv-dev runs the sources as they are.
BIN := .venv/bin
DEV := .venv-dev/bin
PIP := -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
PROJECT := pyproject.toml setup.py constraints.txt
SOURCES := $(shell find services shared apps -type f -not -name '*.pyc')
# With DEMO=0, `make compose` starts an empty exchange on the NYSE calendar.
DEMO ?= 1
# `make test LONG=1` adds the slowest tests, such as those that start Kafka brokers of their own.
LONG ?= 0
# `make chaos CHAOS_ENV=.venv-dev` runs the sources as they are, which saves compiling and is slower.
CHAOS_ENV ?= .venv
# These folders test the parts that run with no server.
OFFLINE := matching routing auction surveillance exchange rulebook messages fix files formats markets backtest studies export

# Without cached bytecode, each of the many processes that the tests start would compile the sources again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run install quick test test-compiled lint docs cluster compose image simulate audit chaos generated bench clean

run: install
	$(BIN)/curbstone serve --demo $(ARGS)

install: .venv/installed

quick: lint
	SEEDS=2 $(DEV)/pytest -q -n 2 --dist worksteal -m 'not service and not long' $(OFFLINE:%=tests/%) $(ARGS)

test: .venv-dev/installed
	$(DEV)/pytest -n 3 --dist worksteal $(if $(filter 1,$(LONG)),,-m 'not long') $(ARGS)

test-compiled: .venv/tools
	EXPECT_COMPILED=1 $(BIN)/pytest -n 2 $(ARGS)

lint: .venv-dev/installed
	$(DEV)/ruff check .
	$(DEV)/ruff format --check .
	$(DEV)/mypy
	$(DEV)/lint-imports

docs: .venv-dev/installed
	NO_MKDOCS_2_WARNING=1 $(DEV)/python -m mkdocs build

cluster: install
	$(BIN)/python -m deploy.local

compose: .env
	docker compose build migrate
ifeq ($(DEMO),0)
	docker compose up
else
	CURBSTONE_SCHEDULE=$${CURBSTONE_SCHEDULE:-demo} docker compose --profile demo up
endif

image: .venv-dev/installed
	$(DEV)/python -m tools.image $(ENGINE:%=--engine %) $(BASE:%=--base %) $(MOUNTS:%=--mount %) $(ARGS)

.env:
	umask 077; for name in POSTGRES_PASSWORD GRAFANA_PASSWORD CURBSTONE_OPERATOR_KEY; do \
		echo $$name=$$($(PYTHON) -c 'import secrets; print(secrets.token_hex(24))'); done > $@

simulate: .venv/tools
	$(BIN)/python -m tools.simulate $(ARGS)

audit: .venv/installed
	$(BIN)/python -m tools.audit $(ARGS)

chaos: $(CHAOS_ENV)/installed
	$(CHAOS_ENV)/bin/python -m tools.chaos $(ARGS)

generated: .venv-dev/installed
	$(DEV)/python -m tools.schemas
	$(DEV)/python -m tools.dashboards
	$(DEV)/python -m tools.tables
	$(DEV)/python -m tools.fix_dictionaries

bench: .venv/tools $(if $(wildcard ../shared/peers),.venv-peers/installed)
	$(BIN)/python -m benchmarks $(ARGS)

clean:
	rm -rf .venv .venv-dev .venv-peers site build *.egg-info

.venv/pyvenv.cfg .venv-dev/pyvenv.cfg .venv-peers/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: set PYTHON")'
	$(PYTHON) -m venv $(@D)

.venv/installed: $(PROJECT) $(SOURCES) | .venv/pyvenv.cfg
	@echo "Installing Curbstone and compiling its cores, which is needed once."
	@rm -rf build
	@$(BIN)/python -m tools.install --constraint constraints.txt '.[databento,parquet]'
	@touch $@

.venv/tools: .venv/installed
	$(BIN)/python $(PIP) $$($(BIN)/python -c "import tomllib; \
		extras = tomllib.load(open('pyproject.toml', 'rb'))['project']['optional-dependencies']; \
		print(*extras['test'], *extras['bench'])")
	@touch $@

# The other backtesters need versions of libraries that differ from ours.
.venv-peers/installed: | .venv-peers/pyvenv.cfg
	.venv-peers/bin/python -m pip install --quiet --disable-pip-version-check nautilus_trader==1.221.0 hftbacktest==2.4.4
	@touch $@

.venv-dev/installed: $(PROJECT) $(filter %/__init__.py,$(SOURCES)) | .venv-dev/pyvenv.cfg
	$(DEV)/python $(PIP) --editable '.[test,lint,docs]'
	@touch $@
