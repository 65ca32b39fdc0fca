"""The one routine that starts and stops services, whether a process runs all five or one."""

import asyncio
from collections.abc import AsyncIterator, Collection
from contextlib import asynccontextmanager
from typing import Final

from fastapi import FastAPI

from curbstone.auction.service import AuctionService
from curbstone.matching.service import MatchingService
from curbstone.order_entry.app import accepting_fix, create_app
from curbstone.order_entry.service import OrderEntryService
from curbstone.routing.service import RoutingService
from curbstone.runtime.service import Service, ServiceContext
from curbstone.runtime.web.http import add_probes
from curbstone.surveillance.service import SurveillanceService

# The services are listed in the order of their default ports, from 8000.
SERVICES: Final[dict[str, type[Service]]] = {
    "order-entry": OrderEntryService,
    "matching": MatchingService,
    "routing": RoutingService,
    "auction": AuctionService,
    "surveillance": SurveillanceService,
}


class Services:
    """The services of one process."""

    def __init__(self, names: Collection[str], context: ServiceContext) -> None:
        self.fix_address: tuple[str, int] | None = None
        self._health = context.health
        self._services = {name: SERVICES[name](context) for name in names}

    @property
    def order_entry(self) -> OrderEntryService:
        service = self._services["order-entry"]
        assert isinstance(service, OrderEntryService)
        return service

    def http_app(self) -> FastAPI:
        """Returns order entry's application if it runs here, and otherwise one with only the probes and metrics."""
        if "order-entry" in self._services:
            return create_app(self.order_entry)
        app = FastAPI(openapi_url=None)
        add_probes(app, self._health)
        return app

    @asynccontextmanager
    async def accepting_fix(self) -> AsyncIterator[None]:
        """Takes FIX sessions during the block, if order entry runs here and has a port for them."""
        if "order-entry" not in self._services or (port := self.order_entry.context.settings.fix_port) is None:
            yield
            return
        async with accepting_fix(self.order_entry, port) as self.fix_address:
            yield

    def show_fix_address(self) -> None:
        if self.fix_address is not None:
            print("FIX listens on {}:{}".format(*self.fix_address), flush=True)

    async def show_first_operator_key(self) -> None:
        if "order-entry" in self._services and (key := await self.order_entry.keyring.first_operator_key()):
            print(f"Operator key, shown only this once: {key}", flush=True)

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        """Runs the services during the block, and ends once they have saved their state."""
        async with asyncio.TaskGroup() as group:
            tasks = {service: group.create_task(service.run()) for service in self._services.values()}
            yield
            # Matching stops first, so that the others can take in its last batch.
            for service, task in tasks.items():
                if isinstance(service, MatchingService):
                    service.stop()
                    await task
            for service in tasks:
                service.stop()
