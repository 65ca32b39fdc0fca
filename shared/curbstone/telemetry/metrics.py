"""OpenTelemetry metrics, which Prometheus scrapes.

Record once per batch, because recording a value costs more than matching an order. No label is ever a symbol or a
member, so the number of series is bounded.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Final

from opentelemetry.exporter.prometheus import PrometheusMetricReader
from opentelemetry.metrics import CallbackOptions, Observation
from opentelemetry.sdk.metrics import MeterProvider
from opentelemetry.sdk.resources import SERVICE_NAME, Resource
from prometheus_client import CONTENT_TYPE_LATEST, Info, generate_latest

METRICS_MEDIA_TYPE: Final = CONTENT_TYPE_LATEST
_LATENCY_BOUNDS_S: Final = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 5.0)

# The meter is made before the service's name is known, and its resource cannot change, so `target_info` is our own.
_reader: Final = PrometheusMetricReader(disable_target_info=True)
_target: Final = Info("target", "Target metadata")
meter: Final = MeterProvider([_reader], shutdown_on_exit=False).get_meter("curbstone")
_stages: Final = meter.create_histogram(
    "curbstone.stage.duration",
    "s",
    "Time that a batch spends in each stage",
    explicit_bucket_boundaries_advisory=_LATENCY_BOUNDS_S,
)

Reading = Callable[[], Mapping[str, float]]
_readings: Final[dict[str, dict[str, Reading]]] = {}


def name_service(service: str) -> None:
    """Gives the metrics their `service_name`, unless OpenTelemetry's own variables have named the service."""
    attributes = dict(Resource.create().attributes)
    if str(attributes[SERVICE_NAME]).startswith("unknown_service"):
        attributes[SERVICE_NAME] = service
    _target.info({re.sub(r"^\d|[^A-Za-z0-9]", "_", name): str(value) for name, value in attributes.items()})


def record_stage(stage: str, seconds: float) -> None:
    _stages.record(seconds, {"stage": stage})


def observe(name: str, description: str, label: str, read: Reading, *, source: str = "", total: bool = False) -> None:
    """Registers a gauge, or with `total` a counter. At each scrape, `read` maps each value of `label` to a number."""

    def callback(options: CallbackOptions) -> Iterable[Observation]:
        # Several sources, such as a service's partitions, may report under one label.
        totals: dict[str, float] = {}
        for each in _readings[name].values():
            for key, value in each().items():
                totals[key] = totals.get(key, 0) + value
        return [Observation(value, {label: key}) for key, value in totals.items()]

    if name not in _readings:
        _readings[name] = {}
        if total:
            meter.create_observable_counter(f"curbstone.{name}", [callback], description=description)
        else:
            meter.create_observable_gauge(f"curbstone.{name}", [callback], description=description)
    _readings[name][source] = read


def stop_observing(name: str, source: str) -> None:
    _readings[name].pop(source, None)


def scrape() -> bytes:
    return generate_latest()
