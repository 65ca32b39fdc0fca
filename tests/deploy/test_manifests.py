"""Compose, Kubernetes and Prometheus files. Nothing here starts a container."""

import subprocess

import kubernetes_validate
import pytest
import yaml

from curbstone.runtime.settings import Settings
from deploy.local.cluster import SERVICES
from tests.support.processes import ROOT, program
from tools import dashboards


def is_setting(variable):
    return variable.removeprefix("CURBSTONE_").lower() in Settings.model_fields


def test_compose_has_every_part_pinned_checked_on_loopback_and_without_a_default_secret():
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    assert {*SERVICES, "migrate", "kafka", "postgres", "collector", "jaeger", "prometheus", "grafana"} == set(services)
    for name, service in services.items():
        assert service["image"].rpartition(":")[2].lstrip("v")[0].isdigit()
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", ()))
        assert ("healthcheck" in service) == (name not in ("migrate", "collector"))
        assert all((ROOT / volume.split(":")[0]).exists() for volume in service.get("volumes", ()) if volume[0] == ".")
        for variable, value in service.get("environment", {}).items():
            assert is_setting(variable) or not variable.startswith("CURBSTONE_")
            assert ":?" in value if variable.endswith(("PASSWORD", "KEY", "URL")) else True


@pytest.mark.parametrize("overlay", ["development", "production"])
def test_each_overlay_builds_into_valid_manifests(overlay):
    built = subprocess.run(
        [program("kustomize"), "build", ROOT / "k8s/overlays" / overlay], capture_output=True, check=True
    )
    manifests = list(yaml.safe_load_all(built.stdout))
    for manifest in manifests:
        if "strimzi" not in manifest["apiVersion"]:
            kubernetes_validate.validate(manifest, kubernetes_validate.latest_version(), strict=True)
    assert "Secret" not in {manifest["kind"] for manifest in manifests}
    (settings,) = (manifest for manifest in manifests if manifest["kind"] == "ConfigMap")
    assert all(map(is_setting, settings["data"]))
    pods = {
        each["metadata"]["name"]: each["spec"]["template"]["spec"]
        for each in manifests
        if each["kind"] in ("Deployment", "Job")
    }
    assert set(pods) == {*SERVICES, "migrate"}
    for name, pod in pods.items():
        (container,) = pod["containers"]
        assert container["envFrom"] == [{"configMapRef": {"name": settings["metadata"]["name"]}}]
        assert (pod["securityContext"]["runAsNonRoot"], "limits" in container["resources"]) == (True, True)
        assert ("readinessProbe" in container) == (name != "migrate")


def test_the_alert_rules_fire_when_they_should_and_each_has_a_runbook_entry():
    folder = ROOT / "deploy/prometheus"
    for arguments in (["check", "config", "prometheus.yml"], ["test", "rules", "rules_test.yml"]):
        done = subprocess.run([program("promtool"), *arguments], cwd=folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
    for rule in yaml.safe_load((folder / "rules.yml").read_text())["groups"][0]["rules"]:
        assert f"### {rule['alert']}\n" in (ROOT / "docs/operations.md").read_text()


def test_the_dashboards_are_current():
    assert {path.name: path.read_text() for path in dashboards.FOLDER.iterdir()} == dashboards.documents(), (
        "run make generated"
    )
