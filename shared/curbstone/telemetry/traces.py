"""Traces of sampled requests.

A sampled command's id ends in its W3C trace context. Every event echoes the id, so the trace crosses Kafka
and the store with no field of its own, and a command that is not sampled pays nothing.
"""

import logging
import random
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Final

from opentelemetry import trace
from opentelemetry.context import Context
from opentelemetry.sdk.resources import Resource
from opentelemetry.sdk.trace import TracerProvider
from opentelemetry.sdk.trace.export import BatchSpanProcessor
from opentelemetry.sdk.trace.sampling import ALWAYS_ON
from opentelemetry.trace.propagation.tracecontext import TraceContextTextMapPropagator

_MARK: Final = "~"
_propagator: Final = TraceContextTextMapPropagator()


class Tracing:
    """Samples requests and records their spans. It does nothing until `start` is called."""

    def __init__(self) -> None:
        self.enabled = False
        self._ratio = 0.0
        self._tracer: trace.Tracer = trace.NoOpTracer()

    def start(self, service: str, endpoint: str, sample_ratio: float) -> None:
        from opentelemetry.exporter.otlp.proto.http.trace_exporter import OTLPSpanExporter

        # A thread exports spans from a bounded queue, and shutdown does not wait for it, so a dead collector only loses
        # spans.
        provider = TracerProvider(ALWAYS_ON, Resource({"service.name": service}), shutdown_on_exit=False)
        exporter = OTLPSpanExporter(f"{endpoint.rstrip('/')}/v1/traces", timeout=2)
        provider.add_span_processor(BatchSpanProcessor(exporter, schedule_delay_millis=1_000))
        logging.getLogger("opentelemetry").setLevel(logging.CRITICAL)
        self.enabled, self._ratio, self._tracer = True, sample_ratio, provider.get_tracer("curbstone")

    def samples(self) -> bool:
        return self.enabled and random.random() < self._ratio

    @contextmanager
    def request(self, name: str, traceparent: str) -> Iterator[trace.Span]:
        parent = _propagator.extract({"traceparent": traceparent})
        with self._tracer.start_as_current_span(name, parent, trace.SpanKind.SERVER) as span:
            yield span

    def suffix(self) -> str:
        """Returns the current span's context as a suffix for a command id, or "" if no span is being recorded."""
        carrier: dict[str, str] = {}
        if self.enabled and trace.get_current_span().is_recording():
            _propagator.inject(carrier)
        return _MARK + carrier["traceparent"] if carrier else ""

    def contexts(self, command_ids: Iterable[str | None]) -> list[Context]:
        if not self.enabled:
            return []
        parents = {each.rpartition(_MARK)[2] for each in command_ids if each and _MARK in each}
        return [_propagator.extract({"traceparent": parent}) for parent in parents]

    def record(self, contexts: list[Context], name: str, start_ns: int, end_ns: int, **attributes: str | int) -> None:
        for context in contexts:
            self._tracer.start_span(name, context, attributes=attributes, start_time=start_ns).end(end_ns)


tracing: Final = Tracing()
