# With a ROS sourced, the tools go into a venv on top of it. Otherwise ROS itself comes from wheels:
# WHEELS=kilted picks the other distribution.
PYTHON ?= python3
WHEELS ?= jazzy
ifdef ROS_DISTRO
VENV := .venv-on-$(ROS_DISTRO)
else ifeq ($(WHEELS),jazzy)
VENV := .venv
else
VENV := .venv-$(WHEELS)
endif
RUN := $(VENV)/bin/python -m

.PHONY: demo test lint paper accuracy bench docs environment peers

demo: environment
	$(VENV)/bin/so3_filter demo $(BAG)

# Three processes, since the tests that start nodes mostly wait.
test: environment
	$(RUN) pytest -n 3 --dist loadfile $(ARGS)

lint: environment
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy
	$(VENV)/bin/lint-imports --no-cache

paper: environment
	$(RUN) benchmarks.figures.paper

accuracy: peers
	$(RUN) benchmarks.accuracy $(ARGS)

bench: peers
	$(RUN) benchmarks.cost.library
	$(RUN) benchmarks.cost.node
	$(RUN) benchmarks.cost.recordings

docs: environment
	$(RUN) tools.reference

environment:
	@command -v $(PYTHON) >/dev/null || { echo "$(PYTHON) is missing: install Python 3.10 to 3.13."; exit 1; }
	@$(PYTHON) tools/environment.py $(VENV) $(WHEELS)

peers: environment
	@$(PYTHON) tools/environment.py $(VENV) $(WHEELS) bench
