# Each target sets up what it needs in a local virtual environment.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
PIP := $(BIN)/python -m pip --quiet --disable-pip-version-check

.PHONY: demo test test-floors test-windows bench docs wheel lint format clean

demo: $(VENV)/.installed
	$(BIN)/wacli run configs/3ps_cod.yaml --output-dir out

# Compiled first, as an installed copy is, for the many tests that start the program.
test: $(VENV)/.installed-test
	$(BIN)/python -m compileall -q wacli
	$(BIN)/python -m pytest --quiet --numprocesses auto --maxprocesses 4

# Each dependency at the oldest version that pyproject.toml allows, in an environment of its own.
test-floors:
	rm -rf build/floors
	$(PYTHON) -m venv build/floors
	sed -n '/^dependencies/,/^]/s/.*"\(.*\)>=\(.*\)".*/\1==\2/p' pyproject.toml > build/floors/oldest.txt
	$(MAKE) test VENV=build/floors PINS="--constraint build/floors/oldest.txt"

# On Windows builds under Wine. For a part: make test-windows TESTS="tests/cli -k pipe"
# A test that hangs ends the run after five minutes.
test-windows: build/windows/.installed
	tests/windows/wine.sh python -m pytest --quiet -rfEs -o cache_dir=build/windows/pytest \
		-o faulthandler_timeout=300 -o faulthandler_exit_on_timeout=true $(TESTS) </dev/null

bench: $(VENV)/.installed
	$(BIN)/python -m compileall -q wacli
	$(BIN)/python benchmarks/speed.py

docs: $(VENV)/.installed
	$(BIN)/python docs/generate.py
	$(BIN)/python docs/transcripts.py

# The wheel is unpacked apart from the checkout, and only its dependencies come from the venv.
wheel: $(VENV)/.installed
	rm -rf dist build/wheel
	$(PIP) wheel --no-deps --wheel-dir dist .
	$(PIP) install --no-deps --target build/wheel dist/*.whl
	cd build/wheel && "$(abspath $(BIN))/python" -m wacli init example -q
	cd build/wheel && "$(abspath $(BIN))/python" -m wacli run example/configs/ss3_update.yaml --report page.html -q

lint: $(VENV)/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: $(VENV)/.installed-lint
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

clean:
	rm -rf $(VENV) out build dist

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(PIP) install $(PINS) --editable .
	touch $@

$(VENV)/.installed-%: $(VENV)/.installed
	$(PIP) install $(PINS) --editable '.[$*]'
	touch $@

build/windows/.installed: pyproject.toml tests/windows/wine.sh
	PYTHON="$(PYTHON)" tests/windows/wine.sh install
	touch $@
