"""Reads a PostgreSQL URL, and sets up each connection."""

import logging
import re
from typing import Any, Final

import sqlalchemy as sa

from curbstone.store.errors import StoreUnusable

logger = logging.getLogger(__name__)

_URL: Final = re.compile(r"(?P<start>[\w+]+://(?:[^/]*@)?)(?P<hosts>[^/?@]*,[^/?@]*)(?P<rest>(?:[/?].*)?)")
_HOST: Final = re.compile(r"\[?(?P<host>[^\[\]]+?)\]?(?::(?P<port>\d{1,5}))?")
_READ_ONLY: Final = "25006"
_OPTIONS: Final = {
    "connect_timeout": 3,
    "keepalives_idle": 5,
    "keepalives_interval": 2,
    "tcp_user_timeout": 15_000,
    # Without this, psycopg returns a SQL_ASCII database's text as bytes.
    "client_encoding": "UTF8",
}
# Without the timeout, a frozen writer would keep its log locked against its successor. It is shorter than a
# consumer group's session, so that it adds nothing to a takeover.
_SAFE_COMMITS: Final = (
    "SELECT set_config('idle_in_transaction_session_timeout', '5s', {local}), "
    "CASE current_setting('synchronous_commit') WHEN 'off' THEN set_config('synchronous_commit', 'on', {local}) END"
)
# PostgreSQL tries to compress every long value, though ours are compressed already. lz4 gives up quickly.
_QUICK_COMPRESSION: Final = (
    "SELECT set_config(name, 'lz4', false) FROM pg_settings "
    "WHERE name = 'default_toast_compression' AND 'lz4' = ANY (enumvals)"
)


def postgresql_engine(url: str, connections: int) -> tuple[sa.Engine, str]:
    """Returns the engine, and the statement with which each write must begin, if there is one."""
    parsed = _parse(url)
    # An option that the URL gives is the user's choice, and ours would override it.
    options: dict[str, Any] = {name: value for name, value in _OPTIONS.items() if name not in parsed.query}
    if (threshold := parsed.query.get("prepare_threshold")) is not None:
        if not re.fullmatch(r"(?i)none|\d{1,9}", str(threshold)):
            raise StoreUnusable("write prepare_threshold in CURBSTONE_DATABASE_URL as a number, or as None")
        options["prepare_threshold"] = int(str(threshold)) if str(threshold).isdigit() else None
    # A pooler in transaction mode, which is what None is for, keeps no setting from one transaction to the next.
    pooled = threshold is not None and options["prepare_threshold"] is None
    try:
        engine = sa.create_engine(parsed, pool_size=connections, connect_args=options)
    except sa.exc.ArgumentError as error:
        raise StoreUnusable(f"CURBSTONE_DATABASE_URL: {error}") from None

    @sa.event.listens_for(engine, "first_connect")
    def check_encoding(connection: Any, _: Any) -> None:
        if (encoding := connection.info.parameter_status("server_encoding")) not in ("UTF8", "SQL_ASCII"):
            logger.warning("The database's encoding is %s, which cannot hold every text; use UTF8", encoding)

    @sa.event.listens_for(engine, "handle_error")
    def reconnect_if_read_only(context: Any) -> None:
        # A session stays read-only after the cause has gone, and after a failover a new one finds the new primary.
        if getattr(context.original_exception, "sqlstate", None) == _READ_ONLY:
            context.is_disconnect = True

    def configure_session(connection: Any, _: Any) -> None:
        connection.execute(_SAFE_COMMITS.format(local="false"))
        connection.execute(_QUICK_COMPRESSION)
        connection.commit()

    if pooled:
        return engine, _SAFE_COMMITS.format(local="true")
    sa.event.listen(engine, "connect", configure_session)
    return engine, ""


def _parse(url: str) -> sa.URL:
    """Takes SQLAlchemy's forms, and libpq's list of hosts."""
    several = _URL.fullmatch(url)
    hosts = [_HOST.fullmatch(each) for each in several["hosts"].split(",")] if several else []
    try:
        parsed = sa.make_url(several["start"] + several["rest"] if several else url)
    except (sa.exc.ArgumentError, ValueError):
        parsed = None
    if parsed is None or parsed.get_backend_name() not in ("postgresql", "postgres") or not all(hosts):
        raise StoreUnusable("write CURBSTONE_DATABASE_URL as postgresql://USER:PASSWORD@HOST:PORT/DATABASE")
    if hosts:
        listed = {
            "host": ",".join(each["host"] for each in hosts if each),
            "port": ",".join(each["port"] or "5432" for each in hosts if each),
            "target_session_attrs": "read-write",
        }
        parsed = parsed.set(query=listed | dict(parsed.query))
    return parsed.set(drivername="postgresql+psycopg")
