"""What can be checked of the image and manifests without Docker, Kubernetes or root."""

import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from railfleet import __version__
from tests.cluster.stack import SERVICES
from tests.support import ROOT

SCRIPTS = ROOT / "docker" / "scripts"
CLAIM, JOB = yaml.safe_load_all((ROOT / "docker" / "rayjob.yaml").read_text())
CLUSTER = JOB["spec"]["rayClusterSpec"]
PODS = [group["template"] for group in (CLUSTER["headGroupSpec"], *CLUSTER["workerGroupSpecs"])]
SUBMITTER = JOB["spec"]["submitterPodTemplate"]


def lint(tool, *words):
    command = [Path(sys.executable).with_name(tool), *words]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_dockerfile_passes_hadolint():
    lint("hadolint", "docker/Dockerfile")


def test_the_scripts_pass_shellcheck():
    scripts = [*ROOT.glob("docker/**/*.sh"), *ROOT.glob("tests/cluster/*.sh")]
    lint("shellcheck", "--external-sources", "docker/slurm.sbatch", *scripts)


def test_the_compose_file_fits_its_schema():
    lint("check-jsonschema", "--builtin-schema", "vendor.compose-spec", "docker/compose.yaml")


def test_the_claim_and_the_pods_fit_the_schemas_of_kubernetes(tmp_path):
    pods = [
        {"apiVersion": "v1", "kind": "PodTemplate", "metadata": {"name": "pod"}, "template": pod}
        for pod in (*PODS, SUBMITTER)
    ]
    (tmp_path / "parts.yaml").write_text(yaml.safe_dump_all([CLAIM, *pods]))
    lint("kubernetes-validate", "--strict", tmp_path / "parts.yaml")


@pytest.mark.parametrize("service", SERVICES.values(), ids=list(SERVICES))
def test_a_service_calls_our_scripts_and_is_published_on_loopback_only(service):
    for script in (service["command"][0], service["healthcheck"]["test"][1]):
        assert (SCRIPTS / script).stat().st_mode & 0o100
    assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))


def test_the_job_has_a_token_and_the_versions_of_the_image():
    assert CLUSTER["authOptions"] == {"mode": "token"}
    assert f"ray=={CLUSTER['rayVersion']}" in (ROOT / "constraints.txt").read_text().split()
    for container in (pod["spec"]["containers"][0] for pod in PODS):
        assert container["image"].endswith(f":{__version__}")
        assert (SCRIPTS / container["command"][0]).exists()


def test_the_submitter_has_the_heads_image_and_limits_and_leaves_its_command_to_kuberay():
    head, submitter = PODS[0]["spec"], SUBMITTER["spec"]
    assert (submitter["securityContext"], submitter["restartPolicy"]) == (head["securityContext"], "Never")
    (container,) = submitter["containers"]
    assert all(container[key] == head["containers"][0][key] for key in ("image", "securityContext"))
    assert "command" not in container


def test_the_job_starts_with_one_worker_and_ray_s_autoscaler_may_add_seven():
    from ray.autoscaler._private.kuberay.autoscaling_config import _derive_autoscaling_config_from_ray_cr

    # KubeRay waits for all `replicas` before it submits the job.
    assert CLUSTER["enableInTreeAutoscaling"]
    assert [group["replicas"] for group in CLUSTER["workerGroupSpecs"]] == [1]
    resource = {"metadata": {"name": "railfleet", "namespace": "default"}, "spec": CLUSTER}
    groups = _derive_autoscaling_config_from_ray_cr(resource)["available_node_types"].values()
    sizes = [(group["min_workers"], group["max_workers"], group["resources"]["CPU"]) for group in groups]
    assert sizes == [(0, 0, 0), (1, 8, 4)]
    assert PODS[0]["spec"].get("automountServiceAccountToken", True), "the autoscaler needs it"
