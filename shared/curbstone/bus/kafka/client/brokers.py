"""Reaches whichever broker answers. aiokafka tries them one at a time, and waits out each one that is frozen."""

import asyncio
from typing import Any, Final

from aiokafka.conn import collect_hosts, create_conn
from aiokafka.errors import KafkaConnectionError, KafkaError

from curbstone.bus.kafka.client.metadata import Address, ClusterState, DescribeCluster

# The broker that answered last has this long, and then the others are asked too.
_HEAD_START_S: Final = 0.3


class Brokers:
    """Asks the brokers about their cluster, and keeps a connection to the one that answered."""

    def __init__(self, addresses: list[str], options: dict[str, Any]) -> None:
        self.configured: list[Address] = [(host, port) for host, port, _ in collect_hosts(addresses)]
        self.answering = self.configured[0]
        self._advertised: list[Address] = []
        self._options = options
        self._links: dict[Address, Any] = {}
        self._turn = asyncio.Lock()

    async def describe(self, request: DescribeCluster) -> ClusterState:
        """Returns the first answer, or raises the first error if every broker fails. The caller sets the deadline."""
        async with self._turn:
            # A configured address may be a load balancer, whose next connection could lead to a frozen broker.
            known = self._advertised or self.configured
            first = self.answering if self.answering in known else known[0]
            asked = {asyncio.create_task(self._ask(first, request)): first}
            waiting, others = set(asked), {*self._advertised, *self.configured} - {first}
            try:
                while waiting:
                    done, waiting = await asyncio.wait(
                        waiting, timeout=_HEAD_START_S if others else None, return_when=asyncio.FIRST_COMPLETED
                    )
                    for task in done:
                        if task.exception() is None:
                            self.answering, self._advertised = asked[task], list(task.result().brokers.values())
                            return task.result()
                    more = {asyncio.create_task(self._ask(each, request)): each for each in others}
                    asked, waiting, others = asked | more, waiting | more.keys(), set()
                return next(iter(asked)).result()
            finally:
                for task in asked:
                    task.add_done_callback(lambda task: task.cancelled() or task.exception())
                    task.cancel()

    def prefer_another(self) -> None:
        """A broker that is cut off from its controller answers quickly, but with what it knew before."""
        if self.answering in self._advertised:
            self.answering = self._advertised[self._advertised.index(self.answering) - 1]

    async def send(self, address: Address, request: Any) -> Any:
        link = self._links.pop(address, None)
        if link is None or not link.connected():
            link = await create_conn(*address, **self._options)
        try:
            response = await link.send(request)
        except BaseException:
            link.close()
            raise
        if self._links.setdefault(address, link) is not link:
            link.close()
        return response

    def close(self) -> None:
        while self._links:
            self._links.popitem()[1].close()

    async def _ask(self, address: Address, request: DescribeCluster) -> ClusterState:
        try:
            state = request.read(await self.send(address, request))
        except TimeoutError:
            raise KafkaConnectionError("{}:{} does not answer".format(*address)) from None
        if not state.brokers:
            raise KafkaError("no broker is ready")
        return state
