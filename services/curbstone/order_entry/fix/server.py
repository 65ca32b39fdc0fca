"""Listens for FIX, if the settings give a port."""

import asyncio
import ssl
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from curbstone.files.errors import InputError
from curbstone.order_entry.fix.connections.acceptor import LOGON_S, Acceptor
from curbstone.order_entry.fix.connections.client_socket import ClientSocket
from curbstone.runtime.settings import Settings
from curbstone.runtime.web.http import listen


@asynccontextmanager
async def listening(acceptor: Acceptor, settings: Settings, port: int) -> AsyncIterator[tuple[str, int]]:
    """Accepts FIX connections during the block, whose value is the address. At its end, every session is logged out."""
    tls = _tls(settings)
    with listen(settings.host, port, "--fix-port") as listener:
        # `serve` takes no request until this block begins, so nobody can trade with the orders that a crash left.
        await acceptor.cancel_for_orphans()
        server = await asyncio.get_running_loop().create_server(
            lambda: ClientSocket(acceptor.take), sock=listener, ssl=tls, ssl_handshake_timeout=LOGON_S if tls else None
        )
        watching = asyncio.create_task(acceptor.watch_for_orphans())
        try:
            yield listener.getsockname()[:2]
        finally:
            server.close()
            watching.cancel()
            await acceptor.stop()


def _tls(settings: Settings) -> ssl.SSLContext | None:
    if settings.fix_certificate_file is None:
        if settings.fix_key_file is not None:
            raise InputError("fix_key_file needs a fix_certificate_file")
        return None
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        # With no password, an encrypted key is an error and not a prompt.
        context.load_cert_chain(settings.fix_certificate_file, settings.fix_key_file, password="")
    except OSError as error:
        raise InputError(f"cannot use {settings.fix_certificate_file} and its key for FIX: {error}") from None
    return context
