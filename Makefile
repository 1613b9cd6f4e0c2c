# Every target sets up what it needs in .venv.
PYTHON ?= python3
BIN := .venv/bin
SOURCES := pyproject.toml Cargo.toml $(shell find rust -name '*.rs' -o -name '*.tsv')

.PHONY: example test lint site wheels bench training-build weights

example: .venv/built
	$(BIN)/structalign align examples/cytochromes -o results

test: .venv/tools .venv/dockq/bin/DockQ
	cargo test --locked --quiet
	$(BIN)/python -m pytest -q -n auto --dist worksteal

lint: .venv/tools
	cargo fmt --check
	PYO3_PYTHON=$(abspath $(BIN)/python) cargo clippy --locked --all-targets --all-features -- -D warnings
	$(BIN)/ruff format --check
	$(BIN)/ruff check
	$(BIN)/lint-imports --no-logo
	$(BIN)/mypy

site: .venv/tools
	$(BIN)/mkdocs build --strict

wheels:
	PYTHON=$(PYTHON) .ci/wheels

# Training needs bindings that the shipped module leaves out.
training-build: .venv/tools
	$(BIN)/python -m pip install --quiet --editable . --config-settings 'build-args=--features training'

# Otherwise glibc returns JAX's buffers to the system after every step, which takes a fifth of the time.
KEEP_MEMORY := MALLOC_MMAP_MAX_=0 MALLOC_TRIM_THRESHOLD_=4000000000 MALLOC_ARENA_MAX=1

weights: training-build
	$(BIN)/python -m training.local_geometry
	$(KEEP_MEMORY) $(BIN)/python -m training.domains
	$(MAKE) training-build  # with those two compiled in
	$(KEEP_MEMORY) $(BIN)/python -m training.encoder
	$(BIN)/python -m training.relatedness
	$(BIN)/python -m training.prefilter
	$(BIN)/python -m training.posterior
	$(BIN)/python -m training.any_order
	$(BIN)/python -m training.sites

bench: .venv/tools
	cargo bench --locked --quiet --bench lane_dp
	$(BIN)/python -m pytest -q benches/kernels.py --benchmark-columns=min,median
	$(BIN)/python benches/speed.py
	$(BIN)/python benches/whole_proteins.py
	$(BIN)/python benches/predictions.py
	$(BIN)/python benches/complexes.py
	$(BIN)/python benches/designs.py
	$(BIN)/python benches/search.py timing
	$(BIN)/python benches/large_search.py index queries relatives recall
	$(BIN)/python benches/clusters.py timing models
	$(BIN)/python benches/entries.py sites complexes
	$(BIN)/python benches/compare.py --aligners posterior tm mapsci tmtools --plot build/compare.png

.venv/built: $(SOURCES)
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/tools: .venv/built
	$(BIN)/python -m pip install --quiet 'pip>=25.1'
	$(BIN)/python -m pip install --quiet --group test --group peers --group training --group bench --group lint --group docs --editable '.[plot,pandas,dask,foldcomp,server]'
	touch $@

# The tests compare with DockQ, which needs an older numpy.
.venv/dockq/bin/DockQ: | .venv/built
	$(PYTHON) -m venv .venv/dockq
	.venv/dockq/bin/pip install --quiet 'DockQ>=2.1'
