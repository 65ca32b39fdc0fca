"""A real Prometheus on the demo cluster, and one order's trace across its processes."""

import json
import re
import threading
import time
from collections import defaultdict
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx
import pytest
import yaml
from opentelemetry.proto.collector.trace.v1.trace_service_pb2 import ExportTraceServiceRequest

from curbstone.demo.rest import Demo
from deploy.local.children import Child, free_port
from deploy.local.cluster import SERVICES
from tests.support.cluster import insist, start
from tests.support.processes import ROOT, eventually, program
from tools import dashboards

TRACE_ID = "0af7651916cd43dd8448eb211c80319c"


@pytest.fixture
def collector():
    spans = defaultdict(set)

    class Receiver(BaseHTTPRequestHandler):
        def do_POST(self):
            request = ExportTraceServiceRequest.FromString(self.rfile.read(int(self.headers["content-length"])))
            for resource in request.resource_spans:
                for span in resource.scope_spans[0].spans:
                    spans[span.trace_id.hex()].add((resource.resource.attributes[0].value.string_value, span.name))
            self.send_response_only(200)
            self.end_headers()

    with ThreadingHTTPServer(("127.0.0.1", 0), Receiver) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", spans
        server.shutdown()


def start_prometheus(cluster, folder):
    jobs = [
        {"job_name": each.name, "static_configs": [{"targets": [each.url.removeprefix("http://")]}]}
        for each in cluster.services
    ]
    (folder / "prometheus.yml").write_text(json.dumps({"global": {"scrape_interval": "1s"}, "scrape_configs": jobs}))
    address = f"127.0.0.1:{free_port()}"
    flags = ["--config.file=prometheus.yml", "--storage.tsdb.path=tsdb", f"--web.listen-address={address}"]
    prometheus = Child([program("prometheus"), *flags], folder / "prometheus.log")
    prometheus.launch()
    return prometheus, f"http://{address}/api/v1/query"


def test_every_panel_has_data_and_a_sampled_order_is_one_trace(cluster, collector, tmp_path):
    def is_empty(query):
        try:
            answer = httpx.get(url, params={"query": query.replace("$__rate_interval", "1m")}, trust_env=False)
        except httpx.TransportError:
            return True
        return answer.status_code == 503 or all(each["value"][1] == "NaN" for each in answer.json()["data"]["result"])

    cluster.settings |= {"schedule": "demo", "otlp_endpoint": collector[0], "trace_sample_ratio": 1, "fix_port": 0}
    operator, stop = start(cluster, *SERVICES), threading.Event()
    prometheus, url = start_prometheus(cluster, tmp_path)
    demo = threading.Thread(target=Demo(str(operator.base_url), operator.key, stop).run)
    demo.start()
    try:
        insist(lambda: operator.command("list", "TRACED", previous_close="20.00", phase="continuous"))
        operator.command("away_quote", "TRACED", venue="ARCA", offer_price="20.00", offer_size=100)
        member = operator.member("ACME")
        member.headers["traceparent"] = f"00-{TRACE_ID}-b7ad6b7169203331-01"
        member.order("in", "buy", 100, "20.00", "TRACED")
        expected = {
            ("order-entry", "POST /v1/orders"),
            ("routing", "route"),
            *(("matching", stage) for stage in ("match", "commit", "publish")),
        }
        eventually(lambda: collector[1][TRACE_ID] == expected)

        waiting = [
            panel["targets"][0]["expr"]
            for path in dashboards.FOLDER.iterdir()
            for panel in json.loads(path.read_text())["panels"]
        ]
        rules = yaml.safe_load((ROOT / "deploy/prometheus/rules.yml").read_text())["groups"][0]["rules"]
        waiting += [series for rule in rules for series in re.findall(r"curbstone_\w+(?:\{.*?\})?", rule["expr"])]
        deadline = time.monotonic() + 60
        while (waiting := list(filter(is_empty, waiting))) and time.monotonic() < deadline:
            # A rate needs a route between two scrapes, and the demo's own routes are rare.
            operator.command("away_quote", "TRACED", venue="ARCA", offer_price="20.00", offer_size=100)
            member.order(f"again-{time.monotonic_ns()}", "buy", 100, "20.00", "TRACED")
            time.sleep(0.5)
        assert waiting == []
    finally:
        stop.set()
        demo.join()
        prometheus.kill()

    logs = [json.loads(line) for line in cluster.services[0].log.read_text().splitlines() if line.startswith("{")]
    assert TRACE_ID in {entry.get("trace_id") for entry in logs}
    assert not any(key in service.log.read_text() for service in cluster.services for key in (member.key, operator.key))
