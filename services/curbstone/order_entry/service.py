"""Puts order entry's parts together."""

import asyncio
import logging

from curbstone.order_entry.access.guard import Guard
from curbstone.order_entry.access.keys import Keyring
from curbstone.order_entry.admin.membership_actions import MembershipActions
from curbstone.order_entry.admin.repeatable import RepeatableCommands
from curbstone.order_entry.compliance.view import ComplianceViews
from curbstone.order_entry.gateway import Gateway
from curbstone.order_entry.sharing.holdings import Holdings
from curbstone.order_entry.sharing.queries import Queries
from curbstone.order_entry.sharing.relay import Relay
from curbstone.order_entry.views.audience import Audience
from curbstone.runtime.service import ServiceContext
from curbstone.store.errors import StoreUnavailable

logger = logging.getLogger(__name__)


class OrderEntryService:
    """The parts that the routes share, and the tasks that keep them current."""

    def __init__(self, context: ServiceContext) -> None:
        store, bus, settings = context.store, context.bus, context.settings
        self.store, self.bus, self.health, self.settings = store, bus, context.health, settings
        self.clock, self.market_clock = context.clock, context.market_clock
        # This is set once the server takes no new connections, and is answering its last requests.
        self.draining = asyncio.Event()
        self.audience = Audience()
        self.holdings = Holdings(context, self.audience)
        self.relay = Relay(context, self.audience, self.holdings.held)
        self.holdings.on_release = self.relay.look_again
        self.queries = Queries(store, bus, self.audience, self.holdings.held)
        self.gateway = Gateway(context, self.audience, self.relay)
        self.repeatable = RepeatableCommands(store, self.gateway)
        operator_key = settings.operator_key.get_secret_value() if settings.operator_key else None
        self.keyring = Keyring(store.database, operator_key)
        self.guard = Guard(self.keyring, settings)
        self.compliance = ComplianceViews(store)
        self.membership = MembershipActions(self.compliance, self.gateway, self.keyring, self.queries, self.clock)
        self._held_at_stop: set[int] = set()
        self.health.starting(self.compliance.name)

    async def run(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            duties = [
                tasks.create_task(self.relay.run()),
                tasks.create_task(self.compliance.recorder.follow(self.holdings.held, self.health)),
            ]
            await self.holdings.run()
            for duty in duties:
                duty.cancel()
        try:
            await self.compliance.recorder.update(self._held_at_stop, final=True)
        except StoreUnavailable as error:
            logger.warning("%s was not saved, and will catch up at the next start: %s", self.compliance.name, error)

    def stop(self) -> None:
        self._held_at_stop |= self.holdings.held.keys()
        self.holdings.stop()
