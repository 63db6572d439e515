#!/bin/bash
# Starts PostgreSQL, with a database and a role each for MLflow and Optuna, whose tables would clash.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/common.sh"

programs=$(printf '%s\n' /usr/lib/postgresql/*/bin | sort -V | tail -n 1)
folder=$RAILFLEET_DATA/postgres

# The superuser has no way in but this one, which needs the files. Keep it out of pipelines: after a crash
# the lock file may hold this script's process id, which PostgreSQL forgives only in its direct parent.
single_user() {
    "$programs/postgres" --single -D "$1" -c exit_on_error=true -c log_min_error_statement=panic postgres >/dev/null
}

if [[ ! -d $folder ]]; then
    # Under another name until it is whole, so that a broken first start can be repeated.
    rm -rf "$folder.new"
    "$programs/initdb" -D "$folder.new" --username postgres --auth reject --encoding UTF8 --locale C >/dev/null
    echo 'host sameuser mlflow,optuna all scram-sha-256' >"$folder.new/pg_hba.conf"
    for name in mlflow optuna; do
        single_user "$folder.new" <<<"CREATE ROLE $name LOGIN"
        single_user "$folder.new" <<<"CREATE DATABASE $name OWNER $name"
    done
    mv "$folder.new" "$folder"
fi

# At every start, so that deleting a secret renews it.
for name in mlflow optuna; do
    make_secret "$name"
    single_user "$folder" <<<"ALTER ROLE $name PASSWORD '$(<"$(secret_file "$name")")'"
done

exec "$programs/postgres" -D "$folder" -c listen_addresses='*' -c unix_socket_directories=
