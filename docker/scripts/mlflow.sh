#!/bin/bash
# Starts MLflow's server, with runs in PostgreSQL and artifacts on the data volume.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/common.sh"

# Apart from the URI, which MLflow may print.
PGPASSWORD=$(<"$(secret_file mlflow)")
export PGPASSWORD
export MLFLOW_BACKEND_STORE_URI="postgresql://mlflow@${RAILFLEET_POSTGRES:-postgres}/mlflow"
export MLFLOW_SERVER_ALLOWED_HOSTS=${MLFLOW_SERVER_ALLOWED_HOSTS:-mlflow:5000,localhost:*,127.0.0.1:*}
export MLFLOW_SERVER_ENABLE_JOB_EXECUTION=false

cd "$RAILFLEET_DATA" || exit
exec mlflow server --host 0.0.0.0 --port 5000 --workers "${MLFLOW_WORKERS:-1}" \
    --serve-artifacts --artifacts-destination "$RAILFLEET_DATA/artifacts"
