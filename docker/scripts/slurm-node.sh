#!/bin/bash
# Runs this node's part of a Slurm job's Ray cluster until its input is closed, for slurm.sbatch.
# The arguments are a new folder for Ray's files and, on a worker, the head's HOST:PORT.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/common.sh"

node_folder=${1:?the folder is missing}

# Debian gives a machine's own name a loopback address, which other nodes cannot reach.
reachable_address() {
    local name
    name=$(scontrol show node "$SLURMD_NODENAME" | sed -n 's/^ *NodeAddr=\([^ ]*\).*/\1/p')
    {
        getent ahostsv4 "$name" | awk '{ print $1 }' || true
        hostname -I | tr ' ' '\n'
    } | awk '/^[0-9.]+$/ && !/^127\./ && !found { found = $0 } END { print found ? found : "127.0.0.1" }'
}

RAILFLEET_NODE_ADDRESS=$(reachable_address)
# Not every site confines a job to its CPUs.
cpus=$(usable_cpus)
((cpus <= SLURM_CPUS_ON_NODE)) || cpus=$SLURM_CPUS_ON_NODE

# Other jobs may run Ray on this node, so no port is fixed.
options=(--num-cpus "$cpus" --temp-dir "$node_folder" --min-worker-port 0 --max-worker-port 0 --dashboard-agent-listen-port 0)
if [[ -n ${2:-} ]]; then
    options+=(--address "$2")
else
    read -r port client_port < <(free_ports 2)
    options+=(--head --port "$port" --ray-client-server-port "$client_port" --include-dashboard false --no-monitor)
fi

# A requeue may have killed this script before it had cleared up.
for earlier in "${node_folder%-*}"-*; do
    [[ ! -O $earlier ]] || rm -rf "$earlier"
done
mkdir -m 700 "$node_folder"
ray='' watcher=''
finish() {
    trap '' TERM
    kill "$ray" "$watcher" 2>/dev/null || true
    wait
    rm -rf "$node_folder"
}
trap finish EXIT
trap exit TERM

start_ray_node "${options[@]}" >"$node_folder/start.log" 2>&1 &
ray=$!
cat <&0 >/dev/null &
watcher=$!
wait -n || true
if kill -0 "$watcher" 2>/dev/null; then
    echo "slurm-node.sh: Ray ended on $SLURMD_NODENAME. The end of its output:" >&2
    tail -n 20 "$node_folder/start.log" >&2
    exit 1
fi
