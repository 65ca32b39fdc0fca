"""Faults put in on purpose, to show that the checks can fail. Each is a patch to a service's shell."""

import asyncio
from dataclasses import replace
from unittest.mock import patch

from curbstone.matching.core.book.command_ids import SeenCommandIds
from curbstone.matching.partition import Partition
from curbstone.routing.partition import RoutingPartition
from curbstone.runtime.following.follower import Follower
from curbstone.runtime.following.processor_partition import ProcessorPartition
from curbstone.store.log.reader import StoreReader
from curbstone.store.log.writer import LogWriter


def _before(owner, name, prelude):
    original = getattr(owner, name)

    def patched(self, *arguments):
        return original(self, *(prelude(self, *arguments) or arguments))

    return patch.object(owner, name, patched)


def _adopt_the_head(writer, *arguments):
    head = StoreReader(writer._database).heads()[writer.log]
    writer.head = replace(writer.head, epoch=head.epoch, number=head.number, hash=head.hash)


def _forget_ids(partition, *arguments):
    partition._engine.command_ids = SeenCommandIds()


def _skip_the_gap(follower, log, last):
    if follower.positions.get(log, 0) == last - 1 > 5:
        follower.positions[log] = last


def _send_again(service, route, send_by):
    return route, asyncio.get_running_loop().time() + 1


def _speak_during_replay(service, batch):
    writer = service._writer
    writer.head = replace(writer.head, next_offset=0)


PLANTED = {
    "no-fencing": lambda: _before(LogWriter, "append", _adopt_the_head),
    "repeats-applied": lambda: _before(Partition, "step", _forget_ids),
    "gaps-skipped": lambda: _before(Follower, "_refill", _skip_the_gap),
    "routes-resent": lambda: _before(RoutingPartition, "_start", _send_again),
    "alerts-repeated": lambda: _before(ProcessorPartition, "apply", _speak_during_replay),
}
