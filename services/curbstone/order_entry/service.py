"""Puts order entry's parts together, and runs the tasks that keep them current."""

import asyncio
import logging

from curbstone.order_entry.access.allowances import Allowances
from curbstone.order_entry.access.guard import Guard
from curbstone.order_entry.access.keys import Keyring
from curbstone.order_entry.feed import Feed
from curbstone.order_entry.gateway.gateway import Gateway
from curbstone.order_entry.member_limits import MemberLimitsReader
from curbstone.order_entry.views.compliance.view import ComplianceViews
from curbstone.order_entry.views.leased import LeasedViews
from curbstone.order_entry.views.queries import Queries
from curbstone.runtime.service import ServiceContext
from curbstone.store.errors import StoreUnavailable

logger = logging.getLogger(__name__)


class OrderEntryService:
    """The write side and the read side of one instance. `app` opens the doors on them."""

    def __init__(self, context: ServiceContext) -> None:
        self.context = context
        store, bus, settings = context.store, context.bus, context.settings
        # This is set once the server takes no new connections, and is answering its last requests.
        self.draining = asyncio.Event()
        operator_key = settings.operator_key.get_secret_value() if settings.operator_key else None
        self.keyring = Keyring(store.database, operator_key)
        self.allowances = Allowances(settings)
        self.guard = Guard(self.keyring, settings, self.allowances)
        self.feed = Feed(store, context.health)
        self.gateway = Gateway(bus, self.feed, context.health, settings, self.allowances)
        self.leased = LeasedViews(context)
        self.queries = Queries(store, bus, self.leased.by_partition)
        self.compliance = ComplianceViews(store)
        self.feed.listen(self.compliance.recorder.hear)
        self._limits = MemberLimitsReader(self.allowances, self.feed, self.compliance)
        self._leased_at_stop: set[int] = set()
        context.health.starting(self.compliance.name)

    async def run(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            duties = [
                tasks.create_task(self._limits.run()),
                tasks.create_task(self.feed.run(self.context.bus)),
                tasks.create_task(self.compliance.recorder.follow(self.leased.by_partition, self.context.health)),
            ]
            await self.leased.run()
            for duty in duties:
                duty.cancel()
        try:
            await self.compliance.recorder.update(self._leased_at_stop, final=True)
        except StoreUnavailable as error:
            logger.warning("%s was not saved, and will catch up at the next start: %s", self.compliance.name, error)

    def stop(self) -> None:
        self._leased_at_stop |= self.leased.by_partition.keys()
        self.leased.stop()
