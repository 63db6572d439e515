#!/bin/bash
# Drives the compose stack from the host: up, down, or run EXPERIMENT [OPTION]...
set -euo pipefail

compose=(docker compose -f "$(dirname "$0")/compose.yaml")

up() {
    "${compose[@]}" build
    "${compose[@]}" up --detach --wait "$@"
    echo "MLflow: http://127.0.0.1:${MLFLOW_HOST_PORT:-5000}   Ray: http://127.0.0.1:8265" >&2
    echo "Log in to MLflow as railfleet. This prints the password: ${compose[*]} exec -T mlflow cat /secrets/login/secret" >&2
}

run() {
    local experiment=$1 status=0 terminal=()
    if [[ -f $experiment ]]; then
        # The head sees the file's folder, with the instances and solvers in it.
        EXPERIMENTS=$(cd "$(dirname "$experiment")" && pwd)
        export EXPERIMENTS
        experiment=/experiments/$(basename "$experiment")
    fi
    up
    [[ -t 0 && -t 1 ]] || terminal=(-T)
    "${compose[@]}" exec ${terminal[@]+"${terminal[@]}"} ray-head \
        client.sh railfleet run "$experiment" --cluster auto "${@:2}" || status=$?
    mkdir -p results/cluster
    if "${compose[@]}" cp ray-head:/data/results/. results/cluster; then
        echo "A copy of the store is in results/cluster. 'make cluster-down' stops the stack." >&2
    fi
    return "$status"
}

if ! docker compose version >/dev/null 2>&1 || ! docker info >/dev/null 2>&1; then
    echo "The stack needs a running Docker engine and Compose 2. Without them, 'make demo' runs on this machine." >&2
    exit 2
fi

case ${1:-} in
# Scaling must not restart a head that is in the middle of an experiment.
up) up --no-recreate ;;
down) "${compose[@]}" down ;;
run) run "${@:2}" ;;
*) echo "usage: $0 up | down | run EXPERIMENT [OPTION]..." >&2 && exit 2 ;;
esac
