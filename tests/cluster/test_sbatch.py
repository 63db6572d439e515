"""What the batch script tells Slurm, with scripts in the place of Slurm's commands, Ray and the driver."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the scripts are for Linux")

PROGRAMS = {
    "ray": "",
    "scontrol": 'echo "$@" >>"$LOGS/scontrol"',
    "srun": 'env >"$LOGS/draft"; mv "$LOGS/draft" "$LOGS/srun"; cat',
    "slurm-node.sh": 'mkdir "$1"; echo 127.0.0.1:1 >"$1/ray_current_cluster"; cat; rm -r "$1"',
    # Slurm's signal of the time limit comes while the driver runs.
    "railfleet": 'until [ -e "$LOGS/srun" ]; do sleep 0.05; done; sleep 0.2; kill -USR1 $PPID; exec sleep 60',
}


@pytest.mark.parametrize(
    ("array", "job"), [({}, "70"), ({"SLURM_ARRAY_JOB_ID": "70", "SLURM_ARRAY_TASK_ID": "0"}, "70_0")]
)
def test_steps_get_no_count_of_cpus_and_only_this_task_is_requeued(tmp_path, array, job):
    scripts = shutil.copytree(ROOT / "docker/scripts", tmp_path / "scripts")
    for name, text in PROGRAMS.items():
        (scripts / name).write_text(f"#!/bin/sh\n{text}\n")
        (scripts / name).chmod(0o755)
    slurm = {"JOB_ID": "70", "JOB_NUM_NODES": "2", "CPUS_PER_TASK": "8", "TRES_PER_TASK": "cpu=8"}
    environment = {f"SLURM_{name}": value for name, value in slurm.items()} | array
    environment |= {"PATH": f"{scripts}:{os.environ['PATH']}", "SLURMD_NODENAME": "one"}
    environment |= {"RAILFLEET_SCRIPTS": str(scripts), "LOGS": str(tmp_path)}
    subprocess.run(["bash", ROOT / "docker/slurm.sbatch", "quick"], env=environment, cwd=tmp_path, timeout=60)
    assert (tmp_path / "scontrol").read_text().splitlines() == [f"show job {job}", f"requeue {job}"]
    assert "_PER_TASK" not in (tmp_path / "srun").read_text()
