# shellcheck shell=bash
# What every script starts with. The defaults are the image's.
set -euo pipefail

# shellcheck source-path=SCRIPTDIR
source "$(dirname "${BASH_SOURCE[0]}")/limits.sh"
raise_open_files

: "${RAILFLEET_DATA:=/data}" "${RAILFLEET_SECRETS:=/secrets}"

export RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=
export MLFLOW_DISABLE_TELEMETRY=true MLFLOW_MODEL_CATALOG_URI=

# Left alone, Ray would pick its address by the route to a public resolver.
node_address() {
    if [[ -n ${RAILFLEET_NODE_ADDRESS:-} ]]; then
        echo "$RAILFLEET_NODE_ADDRESS"
    else
        getent ahostsv4 "$(uname -n)" | awk 'NR == 1 { print $1 }'
    fi
}

# Ray binds these seconds later. So they avoid the range that the kernel hands out meanwhile, and that of Ray's workers.
free_ports() {
    python3 - "$1" <<'EOF'
import random, socket, sys

low, high = map(int, open("/proc/sys/net/ipv4/ip_local_port_range").read().split())
found = []
for port in sorted(range(20000, 65536), key=lambda port: (low <= port <= high, random.random())):
    try:
        socket.create_server(("", port)).close()
    except OSError:
        continue
    found.append(port)
    if len(found) == int(sys.argv[1]):
        break
print(*found)
EOF
}

secret_file() {
    echo "$RAILFLEET_SECRETS/$1/secret"
}

random_hex() {
    od -An "-N$1" -tx1 /dev/urandom | tr -d ' \n'
}

make_secret() {
    local file
    file=$(secret_file "$1")
    [[ -s $file ]] && return
    (umask 077 && random_hex 32 >"$file.new")
    mv "$file.new" "$file"
}

# A token in the environment, as KubeRay gives it, goes before the file.
use_ray() {
    export RAY_AUTH_MODE=token
    # A task on a node that goes silent fails only when a ping does, which Ray leaves for minutes.
    export RAY_grpc_client_keepalive_time_ms=${RAY_grpc_client_keepalive_time_ms:-10000}
    export RAY_grpc_client_keepalive_timeout_ms=${RAY_grpc_client_keepalive_timeout_ms:-10000}
    if [[ -z ${RAY_AUTH_TOKEN:-} ]]; then
        RAY_AUTH_TOKEN_PATH=${RAY_AUTH_TOKEN_PATH:-$(secret_file ray)}
        export RAY_AUTH_TOKEN_PATH
    fi
}

# Points `railfleet` at the Optuna database, where this container has its password.
use_optuna_database() {
    local file
    file=$(secret_file optuna)
    if [[ -z ${RAILFLEET_STORAGE:-} && -r $file ]]; then
        RAILFLEET_STORAGE="postgresql://optuna:$(<"$file")@${RAILFLEET_POSTGRES:-postgres}/optuna"
        export RAILFLEET_STORAGE
    fi
}

# Lets `railfleet` log in to the stack's MLflow, where this container has its password.
use_mlflow_login() {
    local file
    file=$(secret_file login)
    if [[ -z ${MLFLOW_TRACKING_PASSWORD:-}${MLFLOW_TRACKING_TOKEN:-} && -r $file ]]; then
        MLFLOW_TRACKING_PASSWORD=$(<"$file")
        export MLFLOW_TRACKING_USERNAME=railfleet MLFLOW_TRACKING_PASSWORD
    fi
}

# Arguments go to `ray start`. A caller that removes its files afterwards names their place in `node_folder`.
start_ray_node() {
    local address
    address=$(node_address)
    use_ray
    [[ " $* " == *" --num-cpus"[\ =]* ]] || set -- --num-cpus "$(usable_cpus)" "$@"
    export RAILFLEET_CACHE=${RAILFLEET_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/railfleet}
    export PYTHONUSERBASE=${PYTHONUSERBASE:-$HOME/.local}
    # Users' solvers get the real home back, since licences live there.
    export RAILFLEET_USER_HOME=$HOME
    # A head asks the clouds' metadata addresses where it is, unless its home has this file.
    HOME=$(mktemp -d -p "${node_folder:-${TMPDIR:-/tmp}}" railfleet-home-XXXXXX)
    echo '{}' >"$HOME/ray_bootstrap_config.yaml"
    exec ray start --block --node-ip-address "$address" --num-gpus 0 --resources '{"TPU": 0}' \
        --object-store-memory "${RAILFLEET_OBJECT_STORE_BYTES:-400000000}" "$@"
}
