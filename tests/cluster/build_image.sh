#!/bin/bash
# Sets Podman up in the folder given, apart from the machine's own images, and builds docker/Dockerfile. Nothing is pulled.
set -euo pipefail

mkdir -p "$1"
cat >"$CONTAINERS_STORAGE_CONF" <<END
[storage]
driver = "overlay"
graphroot = "$1/storage"
runroot = "$1/run"
END
# Nothing here needs systemd. Podman's own limits may be above what this machine allows.
cat >"$CONTAINERS_CONF" <<END
[containers]
cgroups = "disabled"
default_ulimits = ["nofile=$(ulimit -Hn):$(ulimit -Hn)", "nproc=8192:8192"]
log_driver = "k8s-file"
[engine]
cgroup_manager = "cgroupfs"
events_logger = "file"
image_copy_tmp_dir = "$1"
tmp_dir = "$1/state"
[network]
network_backend = "netavark"
network_config_dir = "$1/networks"
END

root=$1/base
base=docker.io/library/$(awk '$1 == "FROM" { print $2 }' docker/Dockerfile)

# Stands in for Python's official image: the same Debian, with `python` and `pip` in /usr/local.
if ! podman image exists "$base"; then
    [[ -x $root/usr/bin/python3 ]] ||
        debootstrap --variant=minbase --include=python3,python3-venv,ca-certificates bookworm "$root" >/dev/null
    chroot "$root" python3 -m venv /usr/local
    # So that apt and pip reach their packages as they do on this machine.
    apt-config dump Acquire >"$root/etc/apt/apt.conf.d/50host"
    cp "${PIP_CERT:-/etc/ssl/certs/ca-certificates.crt}" "$root/etc/pip.crt"
    printf '[global]\ncert = /etc/pip.crt\n' >"$root/etc/pip.conf"
    printf '#!/bin/sh\nexit 101\n' | install /dev/stdin "$root/usr/sbin/policy-rc.d"
    rm -f "$root"/var/cache/apt/archives/*.deb
    tar -C "$root" -c . | podman import --quiet \
        --change 'ENV PATH=/usr/local/bin:/usr/local/sbin:/usr/sbin:/usr/bin:/sbin:/bin' \
        --change 'ENV LANG=C.UTF-8' - "$base"
    rm -rf "$root"
fi

podman build --pull-never --layers --format docker --isolation chroot --network host \
    --file docker/Dockerfile --tag docker.io/library/railfleet .
