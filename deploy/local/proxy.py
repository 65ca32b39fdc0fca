"""A TCP proxy on loopback that can swallow its traffic, as a network does when it parts."""

import asyncio
import os
import sys
from contextlib import closing, suppress
from pathlib import Path

from deploy.local.children import Child, free_port, listens


class Proxy(Child):
    """Passes connections on to another port.

    `freeze` makes it a black hole: connections stay open and new ones are accepted, but nothing comes back. After
    `thaw`, what was held arrives late.
    """

    def __init__(self, log: Path, target: int) -> None:
        self.port = free_port()
        env = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])}
        super().__init__([sys.executable, "-m", "deploy.local.proxy", str(self.port), str(target)], log, env)

    def is_ready(self) -> bool:
        return listens(self.port)


async def _copy(source: asyncio.StreamReader, sink: asyncio.StreamWriter) -> None:
    with closing(sink), suppress(OSError):
        while data := await source.read(1 << 18):
            sink.write(data)
            await sink.drain()


async def _serve(port: int, target: int) -> None:
    async def join(from_client: asyncio.StreamReader, to_client: asyncio.StreamWriter) -> None:
        with closing(to_client), suppress(OSError):
            from_server, to_server = await asyncio.open_connection("127.0.0.1", target)
            await asyncio.gather(_copy(from_client, to_server), _copy(from_server, to_client))

    async with await asyncio.start_server(join, "127.0.0.1", port, backlog=1024) as server:
        await server.serve_forever()


if __name__ == "__main__":
    asyncio.run(_serve(int(sys.argv[1]), int(sys.argv[2])))
