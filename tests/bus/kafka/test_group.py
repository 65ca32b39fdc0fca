"""When an instance may be sure of its share."""

import asyncio
import time

from curbstone.bus.kafka import group
from tests.support.waiting import until


def test_a_lease_is_in_doubt_after_a_freeze_until_the_group_has_answered(on_kafka, monkeypatch):
    monkeypatch.setattr(group, "_CERTAIN_S", 0.7)

    async def test(bus):
        leases, others = [], []

        async def hold(lease, into=leases):
            into.append(lease)
            await lease.wait_until_revoked()

        sharing = asyncio.create_task(bus.share("matching", hold))
        await until(lambda: len(leases) == 2)
        time.sleep(0.8)  # noqa: ASYNC251
        assert not leases[0]._is_certain()
        assert await leases[0].confirm()

        # Whatever the newcomer is given must have been in doubt, or revoked, by then.
        def newcomer_joined():
            doubted.extend(lease.revoked or not lease._is_certain() for lease in leases)

        doubted, newcomer = [], group.Group(bus.connection, "matching")
        joining = asyncio.create_task(newcomer.run(lambda lease: hold(lease, others), newcomer_joined))
        await until(lambda: others and doubted)
        moved = others[0].partition
        assert doubted[[lease.partition for lease in leases].index(moved)]
        assert {lease.partition: await lease.confirm() for lease in leases} == {moved: False, 1 - moved: True}
        bus.release("matching")
        newcomer.released.set()
        await asyncio.gather(sharing, joining)

    on_kafka(test)
