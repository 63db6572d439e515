#!/bin/bash
# Succeeds if the service named is ready.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/common.sh"

answers() {
    wget --quiet --no-proxy --tries 1 --timeout 5 --output-document /dev/null "http://$1"
}

raylet_answers() {
    answers "$(node_address):52365/api/local_raylet_healthz"
}

case ${1:-} in
postgres) pg_isready --quiet --host 127.0.0.1 --username mlflow ;;
mlflow) answers 127.0.0.1:5000/health ;;
ray-head) answers 127.0.0.1:8265/api/gcs_healthz && raylet_answers ;;
ray-worker) raylet_answers ;;
*) echo "usage: $0 postgres|mlflow|ray-head|ray-worker" >&2 && false ;;
esac || exit 1
