"""Compose, Kubernetes and Prometheus files. Nothing here starts a container."""

import json
import re
import subprocess
from functools import cache

import jsonschema
import kubernetes_validate
import pytest
import yaml

from curbstone.runtime.settings import Settings
from curbstone.store.sql import database
from deploy.local.cluster import SERVICES
from tests.deploy.strimzi import STRIMZI, strimzi_definitions
from tests.support.processes import ROOT, program
from tools import dashboards
from tools.image import compose

DEPLOYMENT = (ROOT / "docs/deployment.md").read_text()
each_overlay = pytest.mark.parametrize("overlay", ["development", "production"])


def is_setting(variable):
    return variable.removeprefix("CURBSTONE_").lower() in Settings.model_fields


def test_compose_has_every_part_pinned_checked_on_loopback_and_without_a_default_secret():
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    others = ("kafka", "postgres", "collector", "jaeger", "prometheus", "grafana")
    assert set(services) == {*SERVICES, "migrate", "demo", *others}
    for name, service in services.items():
        assert service["image"].rpartition(":")[2].lstrip("v")[0].isdigit()
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", ()))
        assert ("healthcheck" in service) == (name not in ("migrate", "collector"))
        assert all((ROOT / volume.split(":")[0]).exists() for volume in service.get("volumes", ()) if volume[0] == ".")
        for variable, value in service.get("environment", {}).items():
            assert is_setting(variable) or not variable.startswith("CURBSTONE_")
            assert ":?" in value if variable.endswith(("PASSWORD", "KEY", "URL")) else True


@pytest.mark.parametrize(("flags", "demo"), [([], True), (["DEMO=0"], False)])
def test_make_compose_starts_the_demo_unless_told_not_to(flags, demo):
    plan = subprocess.run(["make", "-n", "compose", *flags], cwd=ROOT, capture_output=True, text=True, check=True)
    assert compose.SERVICES["demo"]["profiles"] == ["demo"]
    assert ("--profile demo up" in plan.stdout, ":-demo}" in plan.stdout) == (demo, demo)


def test_the_image_is_tried_with_composes_variables_and_only_on_loopback():
    given = {"POSTGRES_PASSWORD": "secret", "CURBSTONE_OPERATOR_KEY": "key"}
    addresses = {"kafka:19092": "127.0.0.1:1", "@postgres/": "@127.0.0.1:2/", "collector:4318": "127.0.0.1:3"}
    command, variables, _ = compose.container("matching", given, addresses)
    assert command == ["service", "matching"]
    assert variables["CURBSTONE_DATABASE_URL"] == "postgresql://curbstone:secret@127.0.0.1:2/curbstone"
    assert variables["CURBSTONE_RULEBOOK"] == "amended"
    for missing in addresses:
        with pytest.raises(ValueError, match="no stand-in"):
            compose.container("matching", given, {name: to for name, to in addresses.items() if name != missing})


@cache
def built(overlay):
    done = subprocess.run([program("kustomize"), "build", ROOT / "k8s/overlays" / overlay], capture_output=True)
    assert done.returncode == 0, done.stderr
    return list(yaml.safe_load_all(done.stdout))


def of_kind(overlay, kind):
    return {each["metadata"]["name"]: each for each in built(overlay) if each["kind"] == kind}


def refusing_unknown_fields(schema):
    """Kubernetes refuses a field that a custom resource's schema does not name, though JSON Schema would allow it."""
    if isinstance(schema, list):
        return [refusing_unknown_fields(each) for each in schema]
    if not isinstance(schema, dict):
        return schema
    closed = schema.get("type") == "object" and "properties" in schema
    return ({"additionalProperties": False} if closed else {}) | {
        name: refusing_unknown_fields(value) for name, value in schema.items()
    }


@pytest.fixture(scope="module")
def strimzi_schemas():
    definitions = [definition["spec"] for definition in strimzi_definitions()]
    return {
        (f"{each['group']}/{version['name']}", each["names"]["kind"]): refusing_unknown_fields(
            version["schema"]["openAPIV3Schema"]
        )
        for each in definitions
        for version in each["versions"]
    }


@each_overlay
def test_the_kafka_resources_fit_the_schemas_of_the_strimzi_that_the_docs_name(overlay, strimzi_schemas):
    assert f"Strimzi {STRIMZI.rpartition('.')[0]} or later" in DEPLOYMENT
    resources = [each for each in built(overlay) if "strimzi" in each["apiVersion"]]
    assert len(resources) == 3
    for resource in resources:
        validator = jsonschema.Draft4Validator(strimzi_schemas[resource["apiVersion"], resource["kind"]])
        validator.validate(resource)
        assert not validator.is_valid(resource | {"spec": resource["spec"] | {"mistyped": 1}})


@each_overlay
def test_each_overlay_builds_into_valid_manifests(overlay):
    manifests = built(overlay)
    (namespace,) = of_kind(overlay, "Namespace")
    for manifest in manifests:
        assert manifest["kind"] == "Namespace" or manifest["metadata"]["namespace"] == namespace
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


def test_compose_publishes_the_port_on_which_order_entry_takes_fix():
    service = compose.SERVICES["order-entry"]
    assert f"127.0.0.1:9878:{service['environment']['CURBSTONE_FIX_PORT']}" in service["ports"]


@each_overlay
def test_clients_can_reach_order_entry_by_http_and_by_fix(overlay):
    (container,) = of_kind(overlay, "Deployment")["order-entry"]["spec"]["template"]["spec"]["containers"]
    ports = {each["name"]: each["containerPort"] for each in container["ports"]}
    assert container["args"][-2:] == ["--fix-port", str(ports["fix"])]
    served = of_kind(overlay, "Service")["order-entry"]["spec"]["ports"]
    assert {each["targetPort"] for each in served} == set(ports) == {"http", "fix"}
    (admitted,) = of_kind(overlay, "NetworkPolicy")["clients"]["spec"]["ingress"]
    assert {each["port"] for each in admitted["ports"]} == set(ports.values())


def mebibytes(text):
    return int(text[:-2]) * {"Mi": 1, "Gi": 1024}[text[-2:]]


@each_overlay
def test_every_service_has_a_budget_room_for_a_snapshot_and_never_runs_two_releases(overlay):
    budgets = of_kind(overlay, "PodDisruptionBudget")
    for name in SERVICES:
        spec = of_kind(overlay, "Deployment")[name]["spec"]
        assert spec["replicas"] >= (2 if overlay == "production" else 1)
        assert spec["strategy"] == {"type": "Recreate"}
        assert budgets[name]["spec"] == {"maxUnavailable": 1, "selector": spec["selector"]}
        # The steps of an upgrade wait for the pods with this label to be gone.
        assert spec["template"]["metadata"]["labels"]["app.kubernetes.io/component"] == "service"
        resources = spec["template"]["spec"]["containers"][0]["resources"]
        assert mebibytes(resources["limits"]["memory"]) >= 2.5 * mebibytes(resources["requests"]["memory"])


@each_overlay
def test_the_replicas_that_we_ask_for_are_those_that_kafka_has(overlay):
    (settings,) = of_kind(overlay, "ConfigMap").values()
    config = of_kind(overlay, "Kafka")["curbstone"]["spec"]["kafka"]["config"]
    brokers = of_kind(overlay, "KafkaNodePool")["brokers"]["spec"]["replicas"]
    assert int(settings["data"]["CURBSTONE_KAFKA_REPLICAS"]) == config["offsets.topic.replication.factor"] == brokers
    assert config["min.insync.replicas"] == max(1, brokers - 1)


def test_the_docs_ask_for_enough_connections():
    each = database._THREADS + database._QUERY_THREADS
    processes = 1 + sum(service["spec"]["replicas"] for service in of_kind("production", "Deployment").values())
    assert f"up to {each} connections" in DEPLOYMENT
    assert each * processes <= 0.8 * int(re.search(r"`max_connections` of (\d+)", DEPLOYMENT)[1])


def test_the_panels_count_each_thing_once_with_two_instances(tmp_path):
    # Each series has the same value on both instances.
    shown = {
        "Securities by phase": ('curbstone_symbols{phase="continuous"}', '{phase="continuous"}', 6),
        "Open routes and self-help": ('curbstone_routing{what="open_routes"}', '{what="open_routes"}', 6),
        "DMMs in breach now": ('curbstone_dmms{standing="dmm_pricing"}', '{standing="dmm_pricing"}', 6),
        "DMMs at the inside": ('curbstone_dmms{standing="trading"}', '{standing="trading"}', 6),
        "FIX sessions": ('curbstone_fix_sessions{kind="trading"}', '{kind="trading"}', 6),
        "Instances that are ready": ('curbstone_ready{job="routing"}', '{job="routing"}', 6),
    }
    queries = {panel.title: panel.query for panels in dashboards.DASHBOARDS.values() for panel in panels}
    tests = [
        {
            "interval": "1m",
            "input_series": [{"series": f'{series[:-1]},instance="{each}"}}', "values": "3x2"} for each in "ab"],
            "promql_expr_test": [
                {"expr": queries[title], "eval_time": "1m", "exp_samples": [{"labels": labels, "value": value}]}
            ],
        }
        for title, (series, labels, value) in shown.items()
    ]
    (tmp_path / "panels.yml").write_text(json.dumps({"tests": tests}))
    promtool("test", "rules", tmp_path / "panels.yml")


def promtool(*arguments):
    done = subprocess.run(
        [program("promtool"), *arguments], cwd=ROOT / "deploy/prometheus", capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_alert_rules_fire_when_they_should_and_each_has_a_runbook_entry():
    promtool("check", "config", "prometheus.yml")
    promtool("test", "rules", "rules_test.yml")
    for rule in yaml.safe_load((ROOT / "deploy/prometheus/rules.yml").read_text())["groups"][0]["rules"]:
        assert f"### {rule['alert']}\n" in (ROOT / "docs/monitoring.md").read_text()


def test_the_dashboards_are_current():
    assert {path.name: path.read_text() for path in dashboards.FOLDER.iterdir()} == dashboards.documents(), (
        "run make generated"
    )
