"""Puts order entry's parts together."""

import asyncio

from curbstone.order_entry.access.guard import Guard
from curbstone.order_entry.access.keys import Keyring
from curbstone.order_entry.admin.membership_actions import MembershipActions
from curbstone.order_entry.admin.repeatable import RepeatableCommands
from curbstone.order_entry.compliance.view import ComplianceViews
from curbstone.order_entry.gateway import Gateway
from curbstone.order_entry.market_data.view import Market
from curbstone.order_entry.views import TradingViews
from curbstone.runtime.follower import Follower
from curbstone.runtime.problems import Problem
from curbstone.runtime.service import ServiceContext


class OrderEntryService:
    """The parts that the routes share, and the followers that keep the views current."""

    def __init__(self, context: ServiceContext) -> None:
        store, health, settings = context.store, context.health, context.settings
        self._bus = context.bus
        self._stopping = asyncio.Event()
        self.store = store
        self.health = health
        self.settings = settings
        self.views = TradingViews(store.database)
        self.follower = Follower(self.views, store, health)
        self.gateway = Gateway(self._bus, self.views, health, settings.queue_depth_max, settings.answer_timeout_ms)
        self.repeatable = RepeatableCommands(store, self.gateway)
        operator_key = settings.operator_key.get_secret_value() if settings.operator_key else None
        self.keyring = Keyring(store.database, operator_key)
        self.guard = Guard(self.keyring, settings)
        self.compliance = ComplianceViews(store, health)
        self.membership = MembershipActions(self.compliance, self.gateway, self.keyring, self.current_views)

    async def run(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            following = [
                tasks.create_task(self.follower.run(self._bus)),
                tasks.create_task(self.compliance.follower.run(None)),
            ]
            await self._stopping.wait()
            for task in following:
                task.cancel()
        await self.follower.finish()
        await self.compliance.follower.finish()

    def stop(self) -> None:
        self._stopping.set()

    async def current_views(self) -> TradingViews:
        """Returns the views with all that any instance has acknowledged, so that a client reads its own writes."""
        await self.follower.catch_up()
        return self.views

    def market(self, symbol: str) -> Market:
        market = self.views.markets.get(symbol)
        if market is None:
            raise Problem(404, "unknown_symbol", "That symbol is not listed; see GET /v1/symbols.")
        return market
