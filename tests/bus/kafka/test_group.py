"""When an instance may be sure of its share."""

import asyncio
import time
from functools import partial

import pytest

from curbstone.bus.kafka import group
from tests.support.waiting import until


def test_a_lease_is_in_doubt_after_a_freeze_until_the_group_has_answered(on_kafka, monkeypatch):
    monkeypatch.setattr(group, "_CERTAIN_S", 2)

    async def test(bus):
        leases, others = [], []

        async def hold(lease, into=leases):
            into.append(lease)
            await lease.wait_until_revoked()

        sharing = asyncio.create_task(bus.share("matching", hold))
        await until(lambda: len(leases) == 2)
        time.sleep(2.1)  # noqa: ASYNC251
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


@pytest.mark.parametrize("leaver", [0, 3])
def test_when_one_of_four_instances_leaves_the_others_keep_their_partitions(on_kafka, leaver):
    async def test(bus):
        shares, members = [set() for _ in range(4)], [group.Group(bus.connection, "matching") for _ in range(4)]

        async def hold(share, lease):
            share.add(lease.partition)
            try:
                await lease.wait_until_revoked()
            finally:
                share.remove(lease.partition)

        running = [asyncio.create_task(m.run(partial(hold, s), int)) for m, s in zip(members, shares, strict=True)]
        await until(lambda: [len(share) for share in shares] == [2] * 4)
        before = [set(share) for share in shares]
        members[leaver].released.set()
        await until(lambda: not shares[leaver] and sum(map(len, shares)) == 8)
        assert [n for n in range(4) if not before[n] <= shares[n]] == [leaver]
        for member in members:
            member.released.set()
        await asyncio.gather(*running)

    on_kafka(test, partitions=8)
