# The compose stack, and the tests that need root.
EXPERIMENT ?= quick
WORKERS ?= 2
WORKER_CPUS ?= 1

.PHONY: cluster-up cluster-down test-slurm test-image

cluster cluster-up: export WORKERS := $(WORKERS)
cluster cluster-up: export WORKER_CPUS := $(WORKER_CPUS)
cluster: export EXPERIMENT := $(EXPERIMENT)

cluster:
	@docker/stack.sh run "$$EXPERIMENT" $(ARGS)

cluster-up:
	@docker/stack.sh up

cluster-down:
	@docker/stack.sh down

test-cluster: $(VENV)/.dev
	@tests/cluster/run.sh stack $(BIN)/pytest -q $(ARGS)

test-slurm: $(VENV)/.dev
	@tests/cluster/run.sh slurm $(BIN)/pytest -q $(ARGS)

test-image: $(VENV)/.dev
	@tests/cluster/run.sh image $(BIN)/pytest -q $(ARGS)
