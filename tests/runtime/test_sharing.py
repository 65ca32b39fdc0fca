"""An instance that may have been replaced must not fence its successor."""

import asyncio

import pytest

from curbstone.bus.embedded import EmbeddedBus
from curbstone.bus.interface import Lease
from curbstone.launch.services import Services
from curbstone.messages.batch import Log
from curbstone.messages.commands import ListSecurity, NewOrder
from curbstone.rulebook.settings import Rulebook
from curbstone.runtime.health import Health
from curbstone.runtime.service import ServiceContext
from curbstone.runtime.settings import Settings
from curbstone.store.log.reader import StoreReader
from curbstone.store.log.writer import LogWriter
from tests.support.waiting import until

WORK = [
    ListSecurity(symbol="XYZ", previous_close="20.00", phase="continuous"),
    *(
        NewOrder(symbol="XYZ", member="A", client_order_id=side, side=side, quantity=100, price="20.00")
        for side in ("buy", "sell")
    ),
]


@pytest.mark.parametrize("database", ["sqlite"], indirect=True)
@pytest.mark.parametrize("name", ["matching", "routing", "surveillance"])
def test_a_fenced_instance_claims_its_log_again_only_when_the_group_vouches_for_it(database, name):
    store, bus, log = StoreReader(database), EmbeddedBus(), Log(name, 0)
    certain, doubts = True, []

    def is_certain():
        if not certain:
            doubts.append(1)
        return certain

    async def main():
        nonlocal certain
        bus._leases[name] = Lease(0, is_certain)
        health = Health()
        services = Services({"matching", name}, ServiceContext(store, bus, health, Settings(), Rulebook()))
        async with services.running(), asyncio.timeout(30):
            await until(lambda: log in store.heads() and store.heads()[log].epoch and not health.problems)
            certain, successor = False, LogWriter(database, log)
            await bus.send(WORK)
            await until(lambda: len(doubts) > 3 or store.heads()[log].epoch > successor.head.epoch)
            assert store.heads()[log].epoch == successor.head.epoch
            certain = True
            await until(lambda: store.heads()[log].epoch > successor.head.epoch and not health.problems)

    asyncio.run(main())
