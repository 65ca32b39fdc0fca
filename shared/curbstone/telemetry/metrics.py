"""OpenTelemetry metrics, read by Prometheus. Record per batch: a record costs more than an order."""

from typing import Final

from opentelemetry.exporter.prometheus import PrometheusMetricReader
from opentelemetry.sdk.metrics import MeterProvider
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

METRICS_MEDIA_TYPE: Final = CONTENT_TYPE_LATEST
LATENCY_BOUNDS_S: Final = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 5.0)

meter: Final = MeterProvider([PrometheusMetricReader()], shutdown_on_exit=False).get_meter("curbstone")


def scrape() -> bytes:
    return generate_latest()
