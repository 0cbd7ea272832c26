PYTHON ?= python3
# The release that the tests and figures come from. `make test TORCH=torch` takes the newest.
TORCH ?= torch==2.13.0
# The one that this torch's CUDA build comes with. Set it to nothing beside a CUDA build, which brings its own.
TRITON ?= $(if $(filter torch==2.13.0,$(TORCH)),"triton==3.7.1; sys_platform == 'linux'")
BIN := .venv/bin

.PHONY: run test lint docs browser

run: .venv/installed
	$(BIN)/python -m gss_torch.run $(ARGS)

test: .venv/installed-test browser docs
	OMP_NUM_THREADS=1 $(BIN)/pytest -q -n 2 --dist worksteal $(ARGS)

lint: .venv/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The manual as a site, in build/site. A broken link or a page that is missing from mkdocs.yml fails it.
docs: .venv/installed-test
	$(BIN)/mkdocs build

.venv/created:
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q "$(TORCH)"
	touch $@

.venv/installed: .venv/created pyproject.toml
	$(BIN)/pip install -q -e .
	touch $@

.venv/installed-test: .venv/created pyproject.toml
	$(BIN)/pip install -q -e ".[test,docs]" $(TRITON)
	touch $@ .venv/installed

# The report's tests drive Chromium, and skip where it is missing and cannot be installed.
browser:
	@if [ -z "$$CHROMIUM$$(command -v chromium chromium-browser)" ] && [ "$$(id -u)" = 0 ] && command -v apt-get >/dev/null; then \
		{ apt-get update -qq && apt-get install -qq -y --no-install-recommends chromium; } >/dev/null || true; \
	fi
