# shellcheck shell=bash
# How many CPUs and open files a node may use.

# Ray holds several sockets for each worker, and `ray start` keeps the usual limit of 1,024.
raise_open_files() {
    local wanted=65536 soft hard
    soft=$(ulimit -Sn) hard=$(ulimit -Hn)
    [[ $hard == unlimited ]] || ((hard >= wanted)) || wanted=$hard
    [[ $soft == unlimited ]] || ((soft >= wanted)) || ulimit -Sn "$wanted"
}

# Prints the quota and the period of a cgroup's folder, if it has them.
cpu_quota() {
    if [[ -r $1/cpu.max ]]; then
        cat "$1/cpu.max"
    elif [[ -r $1/cpu.cfs_quota_us ]]; then
        echo "$(<"$1/cpu.cfs_quota_us") $(<"$1/cpu.cfs_period_us")"
    fi
}

# Ray's own count ignores affinity and cpusets, and makes none of half a CPU. The argument is the root of /proc and /sys.
usable_cpus() {
    local root=${1:-} cpus controllers group mount quota period
    # nproc follows the affinity, which a cpuset narrows, but would put these two first.
    cpus=$(env -u OMP_NUM_THREADS -u OMP_THREAD_LIMIT nproc)
    while IFS=: read -r _ controllers group; do
        [[ -z $controllers || ,$controllers, == *,cpu,* ]] || continue
        # A joint mount may list its controllers in either order, with or without a link named cpu.
        for mount in "$root/sys/fs/cgroup/"{"$controllers",cpu,cpuacct\,cpu,cpu\,cpuacct}; do
            [[ ! -d $mount ]] || break
        done
        group=${group%/}
        # A quota on any group above ours binds too.
        while true; do
            read -r quota period <<<"$(cpu_quota "$mount$group")"
            if [[ $quota =~ ^[0-9]+$ ]] && ((quota / period < cpus)); then
                cpus=$((quota / period))
            fi
            [[ $group == */* ]] || break
            group=${group%/*}
        done
    done < <(cat "$root/proc/self/cgroup" 2>/dev/null)
    echo $((cpus > 1 ? cpus : 1))
}
