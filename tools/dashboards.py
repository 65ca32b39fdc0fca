"""Writes the Grafana dashboards in deploy/grafana/dashboards: python -m tools.dashboards"""

import json
from pathlib import Path

FOLDER = Path(__file__).parents[1] / "deploy" / "grafana" / "dashboards"


def rate(metric, by):
    return f"sum by ({by}) (rate(curbstone_{metric}[$__rate_interval]))", f"{{{{{by}}}}}"


def level(metric, by, how):
    """`how` joins the instances: "sum" where each reports its own share, and "max" where each reports the whole."""
    return f"{how} by ({by}) (curbstone_{metric})", f"{{{{{by}}}}}"


def latency(quantile, stages=".+"):
    buckets = (
        f'sum by (stage, le) (rate(curbstone_stage_duration_seconds_bucket{{stage=~"{stages}"}}[$__rate_interval]))'
    )
    return f"histogram_quantile({quantile}, {buckets})", "{{stage}}"


# By dashboard: each panel's title, unit, query and legend.
DASHBOARDS = {
    "Market": [
        ("Commands and events", "ops", *rate('matched_total{what=~"commands|events"}', "what")),
        ("Trades", "ops", *rate('matched_total{what="trades"}', "what")),
        ("Shares traded a second", "short", *rate('matched_total{what="shares"}', "what")),
        ("Rejections by reason", "ops", *rate("rejections_total", "reason")),
        ("Securities by phase", "short", *level("symbols", "phase", "sum")),
        ("Orders in memory", "short", *level("orders", "instance", "sum")),
    ],
    "Service health": [
        ("Instances that are ready", "short", *level("ready", "job", "sum")),
        ("HTTP answers", "reqps", *rate("requests_total", "status")),
        ("Latency by stage, median", "s", *latency(0.5)),
        ("Latency by stage, 99th percentile", "s", *latency(0.99)),
        ("Commands waiting for matching", "short", *level("command_backlog", "partition", "max")),
        ("Consumer lag, in batches, at worst", "short", *level("consumer_lag_batches", "consumer", "max")),
        ("Commits", "ops", *rate('matched_total{what="batches"}', "what")),
        ("Takeovers", "ops", *rate("takeovers_total", "instance")),
        ("Dead letters", "ops", *rate("dead_letters_total", "job")),
        ("Memory", "bytes", "process_resident_memory_bytes", "{{job}} {{instance}}"),
        ("FIX sessions", "short", *level("fix_sessions", "kind", "sum")),
        ("FIX messages", "ops", *rate("fix_messages_total", "direction")),
        ("FIX logons", "ops", *rate("fix_logons_total", "outcome")),
    ],
    "Routing": [
        ("Routes by venue", "ops", *rate("routes_total", "venue")),
        ("Routes by outcome", "ops", *rate("routes_total", "outcome")),
        ("Time to a venue's answer, 99th percentile", "s", *latency(0.99, "route")),
        ("Open routes and self-help", "short", *level("routing", "what", "sum")),
    ],
    "Auctions": [
        ("Securities by phase", "short", *level("symbols", "phase", "sum")),
        ("Imbalances, in shares", "short", *level("imbalance_shares", "side", "sum")),
        ("Auctions called and abandoned", "ops", *rate('matched_total{what=~".*auctions"}', "what")),
        ("Publications", "ops", *rate('findings_total{type=~".*imbalance|indication"}', "type")),
    ],
    "Surveillance": [
        ("Alerts by kind", "ops", *rate('findings_total{type="alert"}', "kind")),
        ("DMMs at the inside", "short", *level('dmms{standing=~"trading|.*inside"}', "standing", "sum")),
        ("DMMs in breach now", "short", *level('dmms{standing=~"dmm_.*"}', "standing", "sum")),
        (
            "Lag behind matching, in batches",
            "short",
            *level('consumer_lag_batches{consumer="surveillance"}', "consumer", "sum"),
        ),
    ],
}


def documents():
    found = {}
    for title, panels in DASHBOARDS.items():
        name = title.lower().replace(" ", "-")
        source = {"type": "prometheus", "uid": "prometheus"}
        dashboard = {
            "uid": f"curbstone-{name}",
            "title": f"Curbstone: {title}",
            "tags": ["curbstone"],
            "schemaVersion": 42,
            "refresh": "5s",
            "time": {"from": "now-15m", "to": "now"},
            "links": [{"type": "dashboards", "tags": ["curbstone"]}],
            "panels": [
                {
                    "id": number + 1,
                    "type": "timeseries",
                    "title": heading,
                    "datasource": source,
                    "gridPos": {"x": 12 * (number % 2), "y": 8 * (number // 2), "w": 12, "h": 8},
                    "fieldConfig": {"defaults": {"unit": unit, "min": 0}, "overrides": []},
                    "targets": [{"refId": "A", "datasource": source, "expr": query, "legendFormat": legend}],
                }
                for number, (heading, unit, query, legend) in enumerate(panels)
            ],
        }
        found[f"{name}.json"] = json.dumps(dashboard, indent=1) + "\n"
    return found


if __name__ == "__main__":
    for file, text in documents().items():
        (FOLDER / file).write_text(text)
