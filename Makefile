PYTHON ?= python3
BIN := .venv/bin
STUBS ?= proto
PROTOS := $(wildcard proto/seisweep_proto/v1/*.proto)
SERVICES := $(filter %_service.proto,$(PROTOS))
RELEASED := tests/data/released
# pip compiles no editable source, and where Python may not write bytecode every command would do so again.
BYTECODE := $(BIN)/python -m compileall -q client kernels migrations proto server
PROTOC := $(BIN)/python -m grpc_tools.protoc -I proto

.PHONY: install demo test bench lint stubs check-stubs check-wheel install-node api-baseline format-sample

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/demo-installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e ".[plots]"
	$(BYTECODE)
	@touch $@

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e ".[all,dev,peers]"
	$(BYTECODE)
	@touch $@ .venv/demo-installed

install: .venv/installed

# For the test of the Node client, which is skipped without it.
install-node:
	mkdir -p build/node && cp examples/node-client/package.json build/node
	npm install --prefix build/node --ignore-scripts --no-audit --no-fund --no-package-lock

demo: .venv/demo-installed
	$(BIN)/seisweep demo --folder build/demo

test: install
	$(BIN)/python -m pytest

# MINOS_BRAN=PATH adds Mineos to the comparison.
bench: install
	$(BIN)/python benchmarks/every_operation.py $(if $(MINOS_BRAN),--minos-bran $(MINOS_BRAN))

lint: install check-stubs
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/buf lint
	$(if $(wildcard $(RELEASED)/api.binpb),$(BIN)/buf breaking --against $(RELEASED)/api.binpb)

# At a release, these two record what later versions must keep working with.
api-baseline: install
	$(BIN)/buf build --exclude-source-info --output $(RELEASED)/api.binpb

format-sample: install
	PYTHONPATH=tests:$$PYTHONPATH $(BIN)/python -m service.write_format_sample $(RELEASED)

# The wheel is built from the sdist, so this checks both.
check-wheel: install
	rm -rf build/dist
	$(BIN)/python -m build --outdir build/dist
	PYTHON=$(BIN)/python .ci/check-install build/dist/*.whl

stubs: install
	$(PROTOC) --plugin=protoc-gen-mypy=$(BIN)/protoc-gen-mypy --python_out=$(STUBS) --mypy_out=quiet:$(STUBS) $(PROTOS)
	$(PROTOC) --plugin=protoc-gen-mypy_grpc=$(BIN)/protoc-gen-mypy_grpc \
		--grpc_python_out=$(STUBS) --mypy_grpc_out=quiet:$(STUBS) $(SERVICES)

check-stubs: install
	rm -rf build/stubs && mkdir -p build/stubs
	@$(MAKE) --no-print-directory --silent stubs STUBS=build/stubs
	diff -r -x '*.proto' -x __init__.py -x __pycache__ build/stubs/seisweep_proto/v1 proto/seisweep_proto/v1
