"""Logs go to standard error."""

import logging


def start_logging() -> None:
    logging.basicConfig(level=logging.WARNING, format="%(asctime)s %(levelname)s %(message)s")
    logging.getLogger("curbstone").setLevel(logging.INFO)
    # It logs every retry, ten a second. Health reports each outage once.
    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)
