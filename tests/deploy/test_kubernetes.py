"""The overlays, the upgrade and Prometheus's discovery against a real API server; and Compose's file in Compose."""

import json
import re
import subprocess
from contextlib import suppress

import httpx
import pytest
import yaml

from deploy.local.children import Child, environment, free_port
from deploy.local.cluster import SERVICES
from tests.deploy.api_server import api_server, from_conda_forge
from tests.deploy.strimzi import strimzi_definitions
from tests.support.processes import ROOT, eventually

pytestmark = pytest.mark.long


def add_a_pod_of_each(server):
    """Does what the controllers and a node would. The pods' address is loopback."""
    for deployment in server.get("deployments")["items"]:
        template, name = deployment["spec"]["template"], deployment["metadata"]["name"]
        pod = {"apiVersion": "v1", "kind": "Pod", **template, "metadata": template["metadata"] | {"name": f"{name}-0"}}
        server.run("kubectl -n curbstone create -f -", json.dumps(pod))
        status = json.dumps({"status": {"phase": "Running", "podIP": "127.0.0.1"}})
        server.run(f"kubectl -n curbstone patch pod {name}-0 --subresource status --type merge -p '{status}'")


def discovered(server, folder):
    config = yaml.safe_load((ROOT / "deploy/prometheus/kubernetes.yml").read_text())
    config["rule_files"] = [str(ROOT / "deploy/prometheus" / name) for name in config["rule_files"]]
    (job,) = config["scrape_configs"]
    job["kubernetes_sd_configs"][0]["kubeconfig_file"] = str(server.config)
    # Whatever it finds is scraped through itself, so that no other program's port is called.
    address = f"127.0.0.1:{free_port()}"
    job["proxy_url"] = f"http://{address}"
    (folder / "prometheus.yml").write_text(json.dumps(config))
    prometheus = Child([from_conda_forge("prometheus"), f"--web.listen-address={address}"], folder / "prometheus.log")

    def targets():
        with suppress(httpx.TransportError, ValueError):
            found = httpx.get(f"http://{address}/api/v1/targets", trust_env=False).json()["data"]["activeTargets"]
            return len(found) >= len(SERVICES) and found

    prometheus.launch()
    try:
        return sorted((target["labels"]["job"], target["scrapeUrl"]) for target in eventually(targets, 60))
    finally:
        prometheus.kill()


def upgrade(server):
    page = "".join(path.read_text() for path in (ROOT / "docs").rglob("*.md"))
    variable, *commands = re.search(r"```sh\n(services=.*?)```", page, re.DOTALL)[1].splitlines()
    times = {"startTime": "2026-01-05T15:00:00Z", "completionTime": "2026-01-05T15:00:01Z"}
    conditions = [{"type": name, "status": "True"} for name in ("SuccessCriteriaMet", "Complete")]
    finished = json.dumps({"status": {"conditions": conditions, **times}})
    for command in commands:
        if "wait pod" in command:
            server.run("kubectl -n curbstone delete pods --all")
        elif "wait job" in command:
            assert {deployment["spec"]["replicas"] for deployment in server.get("deployments")["items"]} == {0}
            server.run(f"kubectl -n curbstone patch job migrate --subresource status --type merge -p '{finished}'")
        server.run(f"{variable}; {command}")


def test_the_overlays_apply_are_discovered_and_upgrade(tmp_path):
    with api_server(tmp_path) as server:
        server.run("kubectl create -f -", yaml.safe_dump_all(strimzi_definitions()))
        # `kubectl wait` fails at once on a definition that has no conditions yet, so it is asked again.
        eventually(
            lambda: server.run("kubectl wait crd --all --for condition=established", check=False).returncode == 0
        )
        for overlay in ("development", "production"):
            assert server.run(f"kubectl apply --validate=strict -k k8s/overlays/{overlay}").stderr == ""
        kafka = server.get("kafka curbstone")
        kafka["spec"]["mistyped"] = 1
        assert "mistyped" in server.run("kubectl replace --validate=strict -f -", json.dumps(kafka), False).stderr

        add_a_pod_of_each(server)
        assert discovered(server, tmp_path) == [(name, "http://127.0.0.1:8000/metrics") for name in sorted(SERVICES)]

        first_job = server.get("job migrate")["metadata"]["uid"]
        upgrade(server)
        assert server.get("job migrate")["metadata"]["uid"] != first_job
        assert server.get("deployment matching")["spec"]["replicas"] == 4


def test_compose_reads_its_file_and_asks_for_each_secret():
    command = [from_conda_forge("docker-compose"), "--env-file", "/dev/null", "--profile", "demo", "config", "--quiet"]
    secrets = dict.fromkeys(("POSTGRES_PASSWORD", "GRAFANA_PASSWORD", "CURBSTONE_OPERATOR_KEY"), "secret")
    for missing in ("", *secrets):
        env = environment() | secrets | ({missing: ""} if missing else {})
        done = subprocess.run(command, cwd=ROOT, env=env, capture_output=True, text=True)
        assert (done.returncode != 0, missing in done.stderr) == (bool(missing), True), done.stderr
