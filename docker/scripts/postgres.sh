#!/bin/bash
# Starts PostgreSQL, with a database and a role each for MLflow and Optuna, whose tables would clash.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/common.sh"

programs=$(printf '%s\n' /usr/lib/postgresql/*/bin | sort -V | tail -n 1)
folder=$RAILFLEET_DATA/postgres

# PostgreSQL's own lock is a process id, which means nothing in another container: after a crash it may be
# a health check's. This lock is the kernel's, and lasts while any of the server's processes does.
mkdir -p "$RAILFLEET_DATA"
exec 9>"$folder.lock"
if ! flock --wait 5 9; then
    echo "postgres.sh: another PostgreSQL is using $folder" >&2
    exit 1
fi
rm -f "$folder/postmaster.pid"

# The superuser has no way in but this one, which needs the files.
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

# The password of MLflow's pages is made here too, since the services that read it wait for this one.
mkdir -p "$RAILFLEET_SECRETS/login"
make_secret login

# At every start, so that deleting a secret renews it.
for name in mlflow optuna; do
    make_secret "$name"
    single_user "$folder" <<<"ALTER ROLE $name PASSWORD '$(<"$(secret_file "$name")")'"
done

exec "$programs/postgres" -D "$folder" -c listen_addresses='*' -c unix_socket_directories=
