#!/bin/bash
# Runs pytest, the arguments, in namespaces with no route out. Every process and mount ends with it.
set -euo pipefail

if [[ $(uname) != Linux || $EUID != 0 ]]; then
    echo "'make test-cluster' needs root on Linux, to make network namespaces. 'make test' does not." >&2
    exit 2
fi

if ! compgen -G '/usr/lib/postgresql/*/bin/initdb' >/dev/null || ! hash ip wget 2>/dev/null; then
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends postgresql iproute2 wget
fi

# unshare ignores SIGTERM, so it is tied to the life of this shell.
setpriv --pdeathsig KILL unshare --net --pid --mount-proc --kill-child "$@" -m cluster tests/cluster || exit
