#!/bin/bash
# An experiment on Slurm: sbatch [OPTION]... docker/slurm.sbatch EXPERIMENT [OPTION]...
# Submit it where `railfleet` is on the path. Options given to sbatch go before these. See docs/cluster.md.
#SBATCH --job-name=railfleet
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=8
#SBATCH --mem-per-cpu=2G
#SBATCH --time=2:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --signal=B:USR1@120
set -euo pipefail

say() {
    echo "slurm.sbatch: $*" >&2
}

refuse() {
    say "$@"
    exit 2
}

[[ -n ${SLURM_JOB_ID:-} && $# -gt 0 ]] || refuse "usage: sbatch slurm.sbatch EXPERIMENT [OPTION]..."
hash railfleet ray 2>/dev/null || refuse "railfleet or ray is not on the path. Activate their environment before sbatch."

# In a job array one task's SLURM_JOB_ID is the array's, and names all the tasks.
job=$SLURM_JOB_ID
[[ -z ${SLURM_ARRAY_TASK_ID:-} ]] || job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID

# Slurm runs a copy of this file, but remembers where it came from.
submitted=$(scontrol show job "$job" | sed -n 's/^ *Command=//p' | sed -n 1p)
scripts=${RAILFLEET_SCRIPTS:-${submitted%%slurm.sbatch*}scripts}
[[ -r $scripts/slurm-node.sh ]] || refuse "set RAILFLEET_SCRIPTS to Railfleet's docker/scripts, on a disk that all nodes see."
# shellcheck source=docker/scripts/common.sh
source "$scripts/common.sh"

# New at each start, and never on a disk or in a command's arguments.
RAY_AUTH_TOKEN=$(random_hex 32)
export RAY_AUTH_TOKEN
unset RAY_AUTH_TOKEN_PATH RAY_ADDRESS
use_ray

# In a store of its own, the run to resume can only be this job's.
export RAILFLEET_STORE=${RAILFLEET_STORE:-$PWD/results/job-$SLURM_JOB_ID}
restarts=${SLURM_RESTART_COUNT:-0}
((restarts == 0)) || set -- "$@" --resume

# Ray's sockets and logs, on each node. A site's TMPDIR may be shared, or too long for a socket.
folder=/tmp/railfleet-job-$SLURM_JOB_ID-$(random_hex 3)
head='' workers='' driver='' stopping=''

# shellcheck disable=SC2329 # the traps call it
stop_driver() {
    stopping=$1
    [[ -z $driver ]] || kill "$driver" 2>/dev/null || true
}

stop_ray() {
    # srun answers SIGTERM by killing its tasks, which would leave their files. So they watch their input instead.
    exec 3>&- 4>&-
    # shellcheck disable=SC2086
    [[ -z $head ]] || wait $workers $head || true
}

trap 'stop_driver time' USR1
trap 'stop_driver slurm' TERM
trap stop_ray EXIT

exec 3> >(exec "$scripts/slurm-node.sh" "$folder")
head=$!
until [[ -s $folder/ray_current_cluster || -n $stopping ]]; do
    kill -0 "$head" 2>/dev/null || { say "Ray's head did not start." && exit 1; }
    sleep 0.5 || true
done

status=130
if [[ -z $stopping ]]; then
    address=$(<"$folder/ray_current_cluster")
    if ((others = SLURM_JOB_NUM_NODES - 1)); then
        # srun would take a count of CPUs from these, and that overrides --whole.
        unset SLURM_CPUS_PER_TASK SLURM_TRES_PER_TASK SRUN_CPUS_PER_TASK
        # The experiment does not wait for them: nodes get work as they join.
        exec 4> >(exec srun --nodes "$others" --ntasks "$others" --ntasks-per-node 1 --exclude "$SLURMD_NODENAME" \
            --whole --cpu-bind none --export ALL --kill-on-bad-exit=0 --wait 0 \
            "$scripts/slurm-node.sh" "$folder" "$address" 3>&-)
        workers=$!
    fi
    railfleet run "$@" --cluster "$address" 3>&- 4>&- &
    driver=$!
    # A signal ends `wait` early, while the driver is still saving.
    while kill -0 "$driver" 2>/dev/null; do
        wait "$driver" || true
    done
    wait "$driver" && status=0 || status=$?
    driver=
fi

if [[ $stopping == time && $status != 0 ]]; then
    if ((restarts < ${RAILFLEET_MOST_REQUEUES:-10})); then
        say "the time limit is near, so the job goes back into the queue."
        stop_ray
        scontrol requeue "$job"
    else
        say "the time limit is near, after $restarts requeues. To go on, submit it with --resume and the same store."
    fi
fi
exit "$status"
