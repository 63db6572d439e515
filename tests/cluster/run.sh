#!/bin/bash
# Runs a suite, stack, slurm or image, with the pytest command that follows, in namespaces with no route out.
# Every process and mount ends with it.
set -euo pipefail

if [[ $(uname) != Linux || $EUID != 0 ]]; then
    echo "These tests need root on Linux, to make network namespaces. 'make test' does not." >&2
    exit 2
fi

# Debian would start the packages' services, unless a policy forbids it.
install_packages() {
    [[ $(dpkg-query -Wf '${db:Status-Status}\n' "$@" 2>&1 | sort -u) == installed ]] && return
    printf '#!/bin/sh\nexit 101\n' | install /dev/stdin "$scratch/policy"
    apt-get update -qq
    # shellcheck disable=SC2016
    DEBIAN_FRONTEND=noninteractive unshare --mount sh -ec '
        policy=/usr/sbin/policy-rc.d
        if [ -e $policy ]; then mount --bind "$0" $policy; else cp "$0" $policy && trap "rm $policy" EXIT; fi
        apt-get install -y -qq --no-install-recommends "$@"' "$scratch/policy" "$@"
}

scratch=$(mktemp -d /tmp/railfleet-test-XXXX)
trap 'rm -rf --one-file-system "$scratch"' EXIT

suite=$1
case $suite in
stack)
    if ! compgen -G '/usr/lib/postgresql/*/bin/initdb' >/dev/null || ! hash ip wget 2>/dev/null; then
        install_packages postgresql iproute2 wget
    fi
    ;;
slurm) install_packages slurmctld slurmd slurm-client munge iproute2 ;;
image)
    if ! hash docker-compose 2>/dev/null || [[ $(docker-compose version --short) == 1.* ]]; then
        echo "'make test-image' needs Compose 2 on the path, as docker-compose. conda-forge has it under that name." >&2
        exit 2
    fi
    install_packages podman buildah crun debootstrap netavark aardvark-dns catatonit iptables iproute2
    # A folder that is given is kept, with the image's layers.
    export PODMAN_FOLDER=${PODMAN_FOLDER:-$scratch}
    export CONTAINERS_CONF=$PODMAN_FOLDER/containers.conf CONTAINERS_STORAGE_CONF=$PODMAN_FOLDER/storage.conf
    unshare --mount tests/cluster/build_image.sh "$PODMAN_FOLDER"
    ;;
esac

# unshare ignores SIGTERM, so it is tied to the life of this shell.
setpriv --pdeathsig KILL unshare --net --pid --mount-proc --kill-child "${@:2}" -m cluster "tests/cluster/test_$suite.py" || exit
