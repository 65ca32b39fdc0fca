"""Logs go to standard error, as text or as one JSON object a line."""

import json
import logging
import re
from datetime import UTC, datetime
from typing import Final

from opentelemetry import trace

# Nothing logs a key on purpose, but a key or a password can turn up in a library's error text.
_SECRET: Final = re.compile(r"cs_[\w-]{20,}|(?<=Bearer )\S+|(?<=://)[^/\s@]+(?=@)")


class _Formatter(logging.Formatter):
    """Formats a log record as text or JSON, with secrets redacted and the current trace id added."""

    def __init__(self, service: str, as_json: bool) -> None:
        super().__init__()
        self._service, self._as_json = service, as_json

    def format(self, record: logging.LogRecord) -> str:
        fields = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "service": self._service,
            "message": _SECRET.sub("[redacted]", super().format(record)),
        }
        span = trace.get_current_span().get_span_context()
        if span.is_valid:
            fields["trace_id"] = f"{span.trace_id:032x}"
        return json.dumps(fields) if self._as_json else " ".join(fields.values())


def start_logging(service: str, as_json: bool) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(service, as_json))
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    logging.getLogger("curbstone").setLevel(logging.INFO)
    # uvicorn tests its own logger's level, and prepares a line for each request if any handler could get it.
    logging.getLogger("uvicorn.error").setLevel(logging.WARNING)
    logging.getLogger("uvicorn.access").propagate = False
    # aiokafka would log every retry, ten a second. `Health` reports each outage once instead.
    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)
