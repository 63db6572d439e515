#!/bin/bash
# Starts MLflow's server, with runs in PostgreSQL and artifacts on the data volume, behind a password.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/common.sh"

# Apart from the URI, which MLflow may print.
PGPASSWORD=$(<"$(secret_file mlflow)")
export PGPASSWORD
export MLFLOW_BACKEND_STORE_URI="postgresql://mlflow@${RAILFLEET_POSTGRES:-postgres}/mlflow"
export MLFLOW_SERVER_ALLOWED_HOSTS=${MLFLOW_SERVER_ALLOWED_HOSTS:-mlflow:5000,localhost:*,127.0.0.1:*}
export MLFLOW_SERVER_ENABLE_JOB_EXECUTION=false

RAILFLEET_MLFLOW_SECRET=$(<"$(secret_file login)")
export RAILFLEET_MLFLOW_SECRET

cd "$RAILFLEET_DATA" || exit

# The server refuses a database of an older MLflow, and would be restarted for ever.
found=$(psql "$MLFLOW_BACKEND_STORE_URI" -Atc 'SELECT version_num FROM alembic_version' 2>/dev/null) || found=
if [[ -n $found ]]; then
    latest=$(python -c 'from mlflow.store.db.utils import _get_latest_schema_revision as latest; print(latest())')
    if [[ $found != "$latest" ]]; then
        backup=$RAILFLEET_DATA/mlflow-$found.backup
        if [[ ! -e $backup ]]; then
            (umask 077 && pg_dump --format custom --file "$backup.new" "$MLFLOW_BACKEND_STORE_URI")
            mv "$backup.new" "$backup"
        fi
        mlflow db upgrade "$MLFLOW_BACKEND_STORE_URI"
    fi
fi

exec mlflow server --app-name railfleet --host 0.0.0.0 --port 5000 --workers "${MLFLOW_WORKERS:-1}" \
    --serve-artifacts --artifacts-destination "$RAILFLEET_DATA/artifacts"
