# The compose stack, and its scripts run natively.
EXPERIMENT ?= quick
WORKERS ?= 2
WORKER_CPUS ?= 1

.PHONY: cluster-up cluster-down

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
	@tests/cluster/run.sh $(BIN)/pytest -q $(ARGS)
