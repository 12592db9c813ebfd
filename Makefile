PYTHON ?= python3
BIN := .venv/bin
ON_SERVERS := tests/kafka tests/chaos tests/deploy tests/test_installation.py
INSTALL := -m pip install --quiet --disable-pip-version-check

.PHONY: demo test lint kafka chaos mutants bench

# A synthetic fleet through the pipeline, then the dashboard on a workspace of it.
demo: .venv/installed
	$(BIN)/railwatch demo --out out/demo

# Tests against Kafka, Prometheus or a browser skip without them, and say what to install.
# Those on servers often wait, so they run beside the others, and their output comes last.
test: .venv/installed-test
	@mkdir -p out
	$(BIN)/pytest $(ON_SERVERS) -o cache_dir=out/server-cache > out/server-tests.log 2>&1 & beside=$$!; \
	$(BIN)/pytest $(addprefix --ignore=,$(ON_SERVERS)); others=$$?; \
	wait $$beside; beside=$$?; cat out/server-tests.log; exit $$((others || beside))

lint: .venv/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Apache Kafka on 127.0.0.1:9092. Needs Java 17 and Maven.
kafka: .venv/installed
	$(BIN)/python -m tests.kafka.broker

# The long fault suite.
chaos: .venv/installed-test
	$(BIN)/python -m tests.chaos.campaign

# Forty random small bugs, one at a time: how many do the tests catch?
mutants: .venv/installed-test
	$(BIN)/python -m tests.mutation --seed 1 --count 40

# Speed and memory of the stream, beside other frameworks.
bench: .venv/installed-test .venv-quix/installed
	$(BIN)/python -m benchmarks.stream

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "Railwatch needs Python 3.11 or later: make PYTHON=python3.12 ...")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml requirements.txt | $(BIN)/python
	@echo "Installing Railwatch into .venv (once, about a minute)"
	@$(BIN)/python $(INSTALL) --constraint requirements.txt --editable .
	@touch $@

.venv/installed-test: .venv/installed
	$(BIN)/python $(INSTALL) --constraint requirements.txt --editable '.[test]'
	@touch $@

# Quix Streams pins older versions of libraries that Railwatch uses, so it lives apart.
.venv-quix/installed: pyproject.toml
	$(PYTHON) -m venv .venv-quix
	.venv-quix/bin/python $(INSTALL) --editable . quixstreams==3.28.1
	@touch $@
