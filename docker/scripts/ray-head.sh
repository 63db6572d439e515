#!/bin/bash
# Starts the Ray head, which does no solver runs itself. Arguments go to `ray start`.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/common.sh"

[[ -n ${RAY_AUTH_TOKEN:-}${RAY_AUTH_TOKEN_PATH:-} ]] || make_secret ray
# The head forks a server for each `ray://` client, and gRPC's fork handlers can crash it.
export GRPC_ENABLE_FORK_SUPPORT=0
# Submitted jobs inherit these.
use_optuna_database
use_mlflow_login
start_ray_node --head --num-cpus 0 --port 6379 --ray-client-server-port 10001 --dashboard-host 0.0.0.0 "$@"
