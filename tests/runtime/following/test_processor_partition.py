"""A core that fails on an event must not stop its service."""

import asyncio

from curbstone.bus.embedded import EmbeddedBus
from curbstone.launch.services import Services
from curbstone.messages.commands import ListSecurity, NewOrder
from curbstone.messages.events import Alert
from curbstone.rulebook.settings import Rulebook
from curbstone.runtime.health import Health
from curbstone.runtime.service import ServiceContext
from curbstone.runtime.settings import Settings
from curbstone.store.log.reader import StoreReader
from curbstone.surveillance.core.monitor import Monitor
from curbstone.telemetry.metrics import scrape


def test_an_event_that_breaks_a_core_is_skipped_and_counted_and_the_rest_are_taken(database, monkeypatch, caplog):
    take = Monitor.take

    def fragile(monitor, events):
        if any(getattr(event, "client_order_id", None) == "poison" for event in events):
            raise ValueError("a fault of ours")
        take(monitor, events)

    monkeypatch.setattr(Monitor, "take", fragile)
    store, bus = StoreReader(database), EmbeddedBus()
    orders = [("poison", "buy", "19.00"), ("bid", "buy", "20.00"), ("offer", "sell", "20.00")]

    def findings():
        logs = store.heads("surveillance").items()
        return [
            event for log, head in logs for each in store.scan(log, 0, head.number) for event in each.batch().events
        ]

    async def main():
        services = Services(("matching", "surveillance"), ServiceContext(store, bus, Health(), Settings(), Rulebook()))
        async with services.running(), asyncio.timeout(30):
            await bus.send([ListSecurity(symbol="XYZ", previous_close="20.00", phase="continuous")])
            for name, side, price in orders:
                await bus.send(
                    [NewOrder(symbol="XYZ", member="A", client_order_id=name, side=side, quantity=100, price=price)]
                )
            while not findings():  # noqa: ASYNC110
                await asyncio.sleep(0.05)

    asyncio.run(main())
    assert [(type(event), event.kind) for event in findings()] == [(Alert, "wash_trade")]
    assert "surveillance skips event 4 of XYZ" in caplog.text
    (count,) = [line for line in scrape().decode().splitlines() if "skipped_events" in line and "surveillance" in line]
    assert float(count.split()[-1]) >= 1
