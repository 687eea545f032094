# Each target sets up what it needs in .venv.
PYTHON ?= python3
VENV ?= .venv
# Where `make bench` keeps its corpora (about 5 GB), and where the labelled data sets are.
CORPORA ?= build/corpora
DATA ?=
FUZZ_RUNS ?= 1000000

BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip --quiet --disable-pip-version-check
KERNEL := $(wildcard lsh_cli/kernel/c/*) setup.py pyproject.toml

.PHONY: demo quick test lint sanitize wheel-test oldest-test bench fuzz docs lock clean

demo: $(VENV)/installed
	$(BIN)/lsh-cli pairs sample_corpus --format table
	@mkdir -p build && rm -rf build/demo*
	$(BIN)/lsh-cli sign sample_corpus --exclude inbox -o build/demo.npy
	$(BIN)/lsh-cli index build/demo.npy -o build/demo.idx
	$(BIN)/lsh-cli query build/demo.idx sample_corpus/inbox --top 1 -t 0.3 --format table

test: $(VENV)/dev
	$(BIN)/pytest -q -n auto

# The tests that matter most while editing, in under a minute: every command with every kind of
# input, all that deletes or rewrites, the stored formats, and the shape of the package.
QUICK := tests/test_api.py tests/test_architecture.py \
	$(patsubst %,tests/jobs/dedup/test_%.py,files folders keeping kept layouts needs \
		quarantine second_look) \
	$(patsubst %,tests/cli/test_%.py,combinations compare query reports) \
	$(patsubst %,tests/formats/test_%.py,archives chats records registry rewriting tables) \
	tests/jobs/plagiarism/test_code.py tests/jobs/plagiarism/test_prose.py \
	tests/jobs/repeats/test_command.py tests/store/test_format1.py tests/store/test_format2.py

quick: $(VENV)/dev
	$(BIN)/pytest -q -n auto $(QUICK)

lint: $(VENV)/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict lsh_cli
	$(BIN)/lint-imports

# The kernel's tests under AddressSanitizer and UBSan, on a copy of the package.
sanitize: $(VENV)/dev
	tools/sanitize.sh $(BIN)/python

# Runs every command from the wheel and from a git URL, outside the checkout.
wheel-test: $(VENV)/dev
	tools/wheel-test.sh $(BIN)/python

# The tests with the oldest version of each dependency that pyproject.toml allows.
oldest-test: $(VENV)/dev
	$(BIN)/uv venv --quiet --clear --python 3.10 build/oldest
	$(BIN)/uv pip install --quiet --python build/oldest --resolution lowest-direct -e '.[all]'
	$(BIN)/uv pip install --quiet --python build/oldest --group test
	build/oldest/bin/pytest -q -n auto

bench: $(VENV)/bench
	$(BIN)/python -m compileall -q lsh_cli
	$(BIN)/python -m benchmarks.corpora $(CORPORA)
	$(BIN)/python -m benchmarks.speed $(CORPORA)
	$(BIN)/python -m benchmarks.scale $(CORPORA)
	$(BIN)/python -m benchmarks.schemes $(CORPORA)/arch.jsonl
	$(BIN)/python -m benchmarks.updates $(CORPORA)/linux --nights 30
	$(BIN)/python -m benchmarks.kills
	$(BIN)/python -m benchmarks.groups
	$(BIN)/python -m benchmarks.tidy $(CORPORA) $(if $(DATA),$(DATA)/spdx $(DATA)/articles/articles.jsonl)
	$(BIN)/python -m benchmarks.repeats $(CORPORA)
	$(BIN)/python -m benchmarks.vectors $(CORPORA)
	$(if $(DATA),$(BIN)/python -m benchmarks.data_sets $(CORPORA) $(DATA)/pan13/documents.jsonl.xz)
	$(if $(DATA),$(BIN)/python -m benchmarks.plagiarism $(DATA))
	$(if $(DATA),$(BIN)/python -m benchmarks.classes $(DATA))
	$(if $(DATA),$(BIN)/python -m benchmarks.quality $(DATA)/short-answers $(DATA)/ir-plag)

# Runs atheris on each of our own parsers. Needs clang and its sanitizer runtimes.
fuzz: $(VENV)/dev
	$(PIP) install atheris
	tools/fuzz.sh $(BIN)/python $(FUZZ_RUNS)

# Writes the command reference and the API's keywords from the table of options.
docs: $(VENV)/installed
	$(BIN)/python -m tools.reference

# Pins the versions that the tests run with.
lock: $(VENV)/dev
	$(BIN)/uv pip compile --quiet --universal --python-version 3.10 --no-header --no-annotate \
		--all-extras --group dev pyproject.toml -o requirements.lock

clean:
	rm -rf $(VENV) build dist *.egg-info lsh_cli/kernel/*.so

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: $(KERNEL) requirements.lock | $(BIN)/python
	$(PIP) install --constraint requirements.lock --editable .
	@touch $@

$(VENV)/dev: $(VENV)/installed
	$(PIP) install --requirement requirements.lock
	@touch $@

$(VENV)/bench: $(VENV)/installed benchmarks/requirements.txt
	$(PIP) install --requirement benchmarks/requirements.txt
	@touch $@
