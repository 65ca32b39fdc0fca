"""Writes the Grafana dashboards in deploy/grafana/dashboards, with Grafana's own SDK: python -m tools.dashboards"""

from pathlib import Path
from typing import Final, NamedTuple

from grafana_foundation_sdk.builders import common, dashboard, prometheus, stat, timeseries
from grafana_foundation_sdk.cog.encoder import JSONEncoder
from grafana_foundation_sdk.models import dashboard as models
from grafana_foundation_sdk.models.common import BigValueColorMode

FOLDER: Final = Path(__file__).parents[1] / "deploy" / "grafana" / "dashboards"
_SOURCE: Final = models.DataSourceRef("prometheus", "prometheus")
_SERVICES: Final = "order-entry|matching|routing|auction|surveillance"
# A service that has no instance at all reports nothing, so the ready ones are counted.
_NOT_READY: Final = f'5 - (count(max by (job) (curbstone_ready{{job=~"{_SERVICES}"}}) == 1) or vector(0))'
_FAULTS: Final = [
    f"increase(curbstone_{name}_total[15m])" for name in ("dead_letters", "skipped_events", "store_damage")
]
_THROTTLED: Final = "topk(10, sum by (member, limit) (rate(curbstone_throttled_total[$__rate_interval])))"


class Panel(NamedTuple):
    """A graph; or, with `red_from`, a single number that is green below that."""

    title: str
    unit: str
    query: str
    legend: str
    red_from: float | None = None


def rate(metric: str, by: str) -> tuple[str, str]:
    return f"sum by ({by}) (rate(curbstone_{metric}[$__rate_interval]))", f"{{{{{by}}}}}"


def level(metric: str, by: str, how: str) -> tuple[str, str]:
    """`how` joins the instances: "sum" where each reports its own share, and "max" where each reports the whole."""
    return f"{how} by ({by}) (curbstone_{metric})", f"{{{{{by}}}}}"


def latency(quantile: float, stages: str = ".+") -> tuple[str, str]:
    buckets = f'rate(curbstone_stage_duration_seconds_bucket{{stage=~"{stages}"}}[$__rate_interval])'
    return f"histogram_quantile({quantile}, sum by (stage, le) ({buckets}))", "{{stage}}"


def _or_zero(series: str) -> str:
    return f"(sum({series}) or vector(0))"


DASHBOARDS = {
    "Is the market well?": [
        Panel("Services that are not ready", "short", _NOT_READY, "", 1),
        Panel("503s a second", "short", _or_zero('rate(curbstone_requests_total{status="503"}[1m])'), "", 0.1),
        Panel("Commands waiting for matching", "short", "max(curbstone_command_backlog)", "", 10_000),
        Panel("Commit time, 99th percentile", "s", latency(0.99, "commit")[0], "", 0.25),
        Panel("Securities halted or paused", "short", 'sum(curbstone_symbols{phase=~"halted|paused"})', "", 1),
        Panel("Faults in 15 minutes", "short", " + ".join(map(_or_zero, _FAULTS)), "", 1),
        Panel("Commands and trades", "ops", *rate('matched_total{what=~"commands|trades"}', "what")),
        Panel("Who is throttled, and by which limit", "ops", _THROTTLED, "{{member}}: {{limit}}"),
    ],
    "Market": [
        Panel("Commands and events", "ops", *rate('matched_total{what=~"commands|events"}', "what")),
        Panel("Trades", "ops", *rate('matched_total{what="trades"}', "what")),
        Panel("Shares traded a second", "short", *rate('matched_total{what="shares"}', "what")),
        Panel("Rejections by reason", "ops", *rate("rejections_total", "reason")),
        Panel("Securities by phase", "short", *level("symbols", "phase", "sum")),
        Panel("Orders in memory", "short", *level("orders", "instance", "sum")),
    ],
    "Service health": [
        Panel("Instances that are ready", "short", *level("ready", "job", "sum")),
        Panel("HTTP answers", "reqps", *rate("requests_total", "status")),
        Panel("Latency by stage, median", "s", *latency(0.5)),
        Panel("Latency by stage, 99th percentile", "s", *latency(0.99)),
        Panel("Commands waiting for matching", "short", *level("command_backlog", "partition", "max")),
        Panel("Consumer lag, in batches, at worst", "short", *level("consumer_lag_batches", "consumer", "max")),
        Panel("Commits", "ops", *rate('matched_total{what="batches"}', "what")),
        Panel("Takeovers", "ops", *rate("takeovers_total", "instance")),
        Panel("Dead letters", "ops", *rate("dead_letters_total", "job")),
        Panel("Memory", "bytes", "process_resident_memory_bytes", "{{job}} {{instance}}"),
        Panel("FIX sessions", "short", *level("fix_sessions", "kind", "sum")),
        Panel("FIX messages", "ops", *rate("fix_messages_total", "direction")),
        Panel("FIX logons", "ops", *rate("fix_logons_total", "outcome")),
    ],
    "Routing": [
        Panel("Routes by venue", "ops", *rate("routes_total", "venue")),
        Panel("Routes by outcome", "ops", *rate("routes_total", "outcome")),
        Panel("Time to a venue's answer, 99th percentile", "s", *latency(0.99, "route")),
        Panel("Open routes and self-help", "short", *level("routing", "what", "sum")),
    ],
    "Auctions": [
        Panel("Securities by phase", "short", *level("symbols", "phase", "sum")),
        Panel("Imbalances, in shares", "short", *level("imbalance_shares", "side", "sum")),
        Panel("Auctions called and abandoned", "ops", *rate('matched_total{what=~".*auctions"}', "what")),
        Panel("Publications", "ops", *rate('findings_total{type=~".*imbalance|indication"}', "type")),
    ],
    "Surveillance": [
        Panel("Alerts by kind", "ops", *rate('findings_total{type="alert"}', "kind")),
        Panel("DMMs at the inside", "short", *level('dmms{standing=~"trading|.*inside"}', "standing", "sum")),
        Panel("DMMs in breach now", "short", *level('dmms{standing=~"dmm_.*"}', "standing", "sum")),
        Panel(
            "Lag behind matching, in batches",
            "short",
            *level('consumer_lag_batches{consumer="surveillance"}', "consumer", "sum"),
        ),
    ],
}


def _built(panel: Panel) -> stat.Panel | timeseries.Panel:
    built: stat.Panel | timeseries.Panel
    if panel.red_from is None:
        built = timeseries.Panel().span(12).height(8)
    else:
        steps = [models.Threshold(None, "green"), models.Threshold(panel.red_from, "red")]
        built = stat.Panel().span(4).height(5).color_mode(BigValueColorMode.BACKGROUND)
        built.thresholds(dashboard.ThresholdsConfig().mode(models.ThresholdsMode.ABSOLUTE).steps(steps))
        built.reduce_options(common.ReduceDataOptions().calcs(["lastNotNull"]))
    query = prometheus.Dataquery().ref_id("A").expr(panel.query).legend_format(panel.legend)
    return built.title(panel.title).unit(panel.unit).min(0).datasource(_SOURCE).with_target(query)


def documents() -> dict[str, str]:
    found = {}
    for title, panels in DASHBOARDS.items():
        name = title.lower().replace(" ", "-").rstrip("?")
        others = dashboard.DashboardLink("Curbstone").type(models.DashboardLinkType.DASHBOARDS).tags(["curbstone"])
        board = dashboard.Dashboard(f"Curbstone: {title}").uid(f"curbstone-{name}").tags(["curbstone"]).link(others)
        for number, panel in enumerate(panels, 1):
            board.with_panel(_built(panel).id(number))
        found[f"{name}.json"] = JSONEncoder(indent=1).encode(board.refresh("5s").time("now-15m", "now").build()) + "\n"
    return found


if __name__ == "__main__":
    for file, text in documents().items():
        (FOLDER / file).write_text(text)
